// The set-up's forms work without this file. With it, the calendar is drawn while it is typed.
"use strict";

(() => {
  let latest = 0;
  let timer, asked;

  // Each preview runs the planner, so one waits for the last, and only the newest is sent.
  function preview(form, problem = "") {
    clearTimeout(timer);
    const ticket = ++latest;
    asked = Promise.resolve(asked).then(() => ticket === latest && draw(form, ticket, problem));
  }

  async function draw(form, ticket, problem) {
    try {
      const body = new URLSearchParams(new FormData(form));
      const page = await ask(form.dataset.preview, { method: "POST", body });
      if (ticket !== latest) return;
      morph(form.querySelector("#preview"), page.querySelector("#preview"));
      form.querySelector(".problem").textContent = problem;
    } catch (error) {
      form.querySelector(".problem").textContent = `${form.popover ? STALE : "The drawing is not up to date."} ${error.message}`;
    }
  }

  // A list always ends in a blank row. Its fields are named like entry.3.from.
  function addRowAfter(row) {
    const blank = row.cloneNode(true);
    for (const field of blank.querySelectorAll("[name]")) {
      field.name = field.name.replace(/\d+/, (n) => Number(n) + 1);
      if (field.type === "checkbox") field.checked = true;
      else field.value = "";
    }
    row.after(blank);
  }

  // An entry that is edited out of sight brings the drawing to its month.
  function follow(form, day) {
    const select = form.elements.shown_from;
    const { first, last } = form.querySelector("#drawn")?.dataset ?? {};
    if (!select || !(day < first || day > last) || day < "2000") return;
    const months = [...select.options].filter((option) => option.value <= day);
    select.value = months.at(-1).value;
  }

  document.addEventListener("input", ({ target }) => {
    const form = target.form;
    if (target.matches("[data-all]")) {
      for (const box of form.querySelectorAll("tbody :enabled")) box.checked = target.checked;
    }
    if (!form?.dataset.preview) return;
    const row = target.closest(".stack > .rows > .row:last-child");
    if (row) addRowAfter(row);
    if (target.name.endsWith(".from")) follow(form, target.value);
    clearTimeout(timer);
    timer = setTimeout(preview, 300, form);
  });

  // A confirmation that was refused asks again, with the figures as they are now.
  document.addEventListener("refused", ({ target: form }) => {
    if (!("confirms" in form.dataset)) return;
    if (form.dataset.preview) preview(form, form.querySelector(".problem").textContent);
    refresh();
  });

  // Enter draws the change. Only the button saves it.
  document.addEventListener("submit", (event) => {
    if (!event.submitter?.matches(".by-hand")) return;
    event.preventDefault();
    event.stopPropagation();
    preview(event.target);
  }, true);

  for (const box of document.querySelectorAll("[data-all]")) box.hidden = false;
  const zone = document.querySelector("[data-own-zone]");
  if (zone) zone.value = Intl.DateTimeFormat().resolvedOptions().timeZone ?? "UTC";
  document.querySelector("#zones")?.append(...Intl.supportedValuesOf("timeZone").map((name) => new Option(name)));
})();
