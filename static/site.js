// Small conveniences. Every page works without them, except adding rows to a form's table.

function nextMonth(value) {
  const [year, month] = value.split("-").map(Number);
  return new Date(Date.UTC(year, month)).toISOString().slice(0, 7);
}

// On a phone, a table that does not fit becomes a card for each row. A long run of figures keeps its columns and scrolls.
function fitTables() {
  const narrow = matchMedia("(max-width: 820px)").matches;
  for (const table of document.querySelectorAll(".scroll > table")) {
    const titles = [...table.tHead.rows[0].cells];
    const rows = [...table.tBodies[0].rows];
    const figures = titles.filter((title) => title.matches(".number")).length;
    const series = rows.length > 12 && figures * 2 > titles.length;
    table.classList.remove("cards");
    if (!narrow || series || table.offsetWidth <= table.parentElement.clientWidth + 1) continue;
    table.classList.add("cards");
    for (const cell of rows.flatMap((row) => [...row.cells])) cell.dataset.title = titles[cell.cellIndex]?.firstChild?.textContent ?? "";
  }
}

function addRow(rows, copy) {
  const body = rows.querySelector("tbody");
  const inputs = (row) => [...(row?.querySelectorAll("input, select") ?? [])];
  const before = inputs(body.lastElementChild);
  body.insertAdjacentHTML("beforeend", rows.querySelector("template").innerHTML.replaceAll("__n__", rows.dataset.next++));
  const added = inputs(body.lastElementChild);
  if (copy && before.length) {
    added.forEach((input, n) => {
      if (input.type === "hidden") return;
      input.checked = before[n].checked;
      input.value = input.type === "month" && before[n].value ? nextMonth(before[n].value) : before[n].value;
    });
  }
  added.filter((input) => input.type === "number").forEach(echo);
  fitTables();
  added[0].focus();
}

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-add-row]")) addRow(target.closest(".rows"), target.dataset.addRow === "copy");
  if (target.matches("[data-remove-row]")) target.closest("tr").remove();
  if (target.matches(".menu-toggle")) target.setAttribute("aria-expanded", document.body.classList.toggle("menu-open"));
  document.querySelectorAll("details.more[open]").forEach((menu) => (menu.open = menu.contains(target)));
});

// A long number is shown again below its field, with separators, so that a zero too many stands out.
function echo(input) {
  if (input.nextElementSibling?.matches(".echo")) input.nextElementSibling.remove();
  if (!/^-?\d{6,}(\.\d*)?$/.test(input.value)) return;
  const grouped = input.value.replace(/\d+/, (whole) => BigInt(whole).toLocaleString("en-US"));
  input.after(Object.assign(document.createElement("small"), { className: "echo", textContent: grouped }));
}
document.querySelectorAll("input[type=number]").forEach(echo);
document.addEventListener("input", ({ target }) => target.type === "number" && echo(target));

// The menu keeps the groups that the user has opened.
for (const group of document.querySelectorAll("#menu details")) {
  const key = `menu:${group.firstElementChild.textContent}`;
  group.open ||= localStorage[key] === "open";
  group.firstElementChild.addEventListener("click", () => (localStorage[key] = group.open ? "closed" : "open"));
}

// A second click must not send a form twice.
document.addEventListener("submit", (event) => {
  if (event.target.method !== "post") return;
  if (event.target.dataset.sent) event.preventDefault();
  event.target.dataset.sent = "yes";
});
window.addEventListener("pageshow", () => document.querySelectorAll("form").forEach((form) => delete form.dataset.sent));

document.addEventListener("htmx:afterSettle", () => document.querySelector("[data-download]")?.click());
document.addEventListener("htmx:afterSwap", fitTables);
window.addEventListener("resize", fitTables);
fitTables();
