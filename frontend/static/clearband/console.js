// The box in a list's heading ticks every row of the page.
for (const all of document.querySelectorAll("[data-tick-all]")) {
  all.hidden = false;
  all.addEventListener("change", () => {
    for (const box of all.form.querySelectorAll("[name=row]")) box.checked = all.checked;
  });
}
