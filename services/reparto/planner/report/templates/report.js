const byId = (id) => document.getElementById(id);

/** Connects the day picker, and links each truck's stop list to its line on the map. */
function connectDays(map) {
  const [picker, lines, lists, numbers] = ["day", "day-lines", "day-lists", "day-numbers"].map(byId);
  const first = { lines: lines.innerHTML, lists: lists.innerHTML };
  let chosen = null;

  function choose(truck) {
    chosen = truck;
    const trip = [...lines.children].find((element) => element.dataset.truck === truck);
    for (const other of lines.children) other.classList.toggle("chosen", other === trip);
    for (const route of lists.querySelectorAll(".route")) route.open = route.dataset.truck === truck;
    map.svg.classList.toggle("focused", Boolean(trip));
    const stops = trip ? [...trip.querySelectorAll(".line")].flatMap((line) => parsePoints(line.getAttribute("points"))) : [];
    numbers.style.setProperty("--ink", trip ? getComputedStyle(trip).getPropertyValue("--ink") : "");
    numbers.innerHTML = stops
      .map((stop, index) => `<g class="number" transform="translate(${stop})"><g class="fixed"><circle r="8.5"/><text>${index + 1}</text></g></g>`)
      .reverse()
      .join("");
    if (trip) map.fit(stops);
    else map.show(map.initial);
  }

  picker.addEventListener("change", () => {
    lines.innerHTML = byId(`lines-${picker.value}`)?.textContent ?? first.lines;
    lists.innerHTML = byId(`lists-${picker.value}`)?.textContent ?? first.lists;
    map.svg.querySelector("use").setAttribute("href", `#territory-shapes${picker.selectedOptions[0].dataset.map}`);
    choose(chosen);
  });
  lists.addEventListener("click", (event) => {
    const route = event.target.closest("summary")?.parentElement;
    if (!route) return;
    event.preventDefault();
    choose(route.open ? null : route.dataset.truck);
  });
  lines.addEventListener("click", (event) => {
    choose(event.target.closest(".trip").dataset.truck);
    lists.scrollTop += lists.querySelector("[open]").getBoundingClientRect().top - lists.getBoundingClientRect().top;
  });
}

/** Expands the maps, the stop lists and the unserved orders while the page is printed. */
function expandForPrint() {
  let closed = [];
  addEventListener("beforeprint", () => {
    closed = [...document.querySelectorAll(":is(#territories, #routes, #unserved) details:not([open])")];
    for (const details of closed) details.open = true;
  });
  addEventListener("afterprint", () => {
    for (const details of closed) details.open = false;
  });
}

document.documentElement.classList.add("scripted");
for (const element of document.querySelectorAll(".map")) {
  const map = new ZoomableMap(element);
  if (element.id === "day-map") connectDays(map);
}
expandForPrint();
