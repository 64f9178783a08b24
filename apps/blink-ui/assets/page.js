const [lamp, state, link, problem] = ["lamp", "state", "link", "problem"].map((id) =>
  document.getElementById(id),
);
const board = io();

// The switch shows what the board has confirmed, never what was only asked for.
board.on("lamp", ({ on }) => {
  lamp.disabled = false;
  lamp.ariaChecked = String(on);
  state.textContent = on ? "On" : "Off";
  problem.textContent = "";
});

lamp.addEventListener("click", () => board.emit("set_lamp", { on: lamp.ariaChecked !== "true" }));

board.on("error", (text) => {
  problem.textContent = text;
});

board.on("connect", () => {
  link.textContent = "Connected";
  link.className = "live";
});

board.on("disconnect", () => {
  link.textContent = "Reconnecting…";
  link.className = "";
  lamp.disabled = true;
  lamp.ariaChecked = "false";
  state.textContent = "Waiting for the board";
});
