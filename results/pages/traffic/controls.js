// Filters, clicks and keys.

const filters = document.getElementById("filters");

function applyFilters() {
  const classes = new Set([...filters.querySelectorAll(":checked[type]")].map((box) => box.value));
  const picked = document.getElementById("node").value;
  const node = picked === "" ? null : Number(picked);
  const events = data.events.filter(
    (event) => classes.has(event.class) && (node === null || [event.from, event.to].includes(node)),
  );
  const involved = new Set([node, ...events.flatMap((event) => [event.from, event.to])]);
  const everyone = [...data.names.keys()];
  drawDiagram(events, node === null ? everyone : everyone.filter((each) => involved.has(each)));

  const messages = (some) => some.filter((event) => event.class !== "refused").length;
  document.getElementById("count").textContent =
    `Showing ${grouped(messages(events))} of ${counted(messages(data.events), "message")}.`;
  const preferences = [
    (event) => event === view.chosen,
    (event) => data.failed && event.type === "stop",
    (event) => event.class === "peer",
  ];
  chooseRow(preferences.map((wanted) => events.findIndex(wanted)).find((at) => at >= 0) ?? 0, true);
}

filters.addEventListener("change", applyFilters);
moreButton.addEventListener("click", () => drawRows(rowList.childElementCount + ROWS_AT_ONCE));
window.addEventListener("resize", fitLaneHeads);
window.addEventListener("beforeprint", () => drawRows(view.events.length));

rowList.addEventListener("click", (click) => {
  const row = click.target.closest(".row");
  if (row) chooseRow(Number(row.dataset.at), false);
});

rowList.addEventListener("keydown", (press) => {
  const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -15, PageDown: 15, Home: -Infinity, End: Infinity };
  if (!(press.key in steps)) return;
  press.preventDefault();
  const wanted = view.events.indexOf(view.chosen) + steps[press.key];
  chooseRow(Math.min(Math.max(wanted, 0), view.events.length - 1), true);
});

applyFilters();
