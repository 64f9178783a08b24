/** What only the Linux back ends do, at their ports. One file, since Node starts slowly in the guest. */
import t from "tap";
import { gpioCases } from "./gpio.ts";
import { i2cCases } from "./i2c.ts";
import { serialCases } from "./serial.ts";
import { spiCases } from "./spi.ts";
import { analogCases, ledCases } from "./sysfs.ts";
import { unreachableCases } from "./unreachable.ts";

t.test("i2c", i2cCases);
t.test("spi", spiCases);
t.test("gpio", gpioCases);
t.test("analog", analogCases);
t.test("led", ledCases);
t.test("serial", serialCases);
t.test("unreachable devices", unreachableCases);
