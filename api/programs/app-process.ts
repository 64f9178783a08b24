/** The program of an app's own process. */
import { runAppProcess } from "../../services/process/app-main.ts";
import * as api from "../index.ts";

void runAppProcess(api);
