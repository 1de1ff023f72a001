"use strict";

document.querySelector("[data-focus]")?.focus();

// The band chart and its tick boxes are two views of one choice.
for (const box of document.querySelectorAll("input[type=checkbox][name=channels]")) {
  const blocks = document.querySelectorAll(`.band-chart [data-channel="${box.value}"]`);
  box.addEventListener("change", () => blocks.forEach((block) => block.classList.toggle("ticked", box.checked)));
  blocks.forEach((block) => block.addEventListener("click", () => box.click()));
}

// A page that has lost the server must not go on saying that its findings are up to date.
for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(failure, (event) => {
    if (event.target.id !== "check-status") return;
    event.target.querySelector("p").textContent = "The server cannot be reached, so these findings may be out of date.";
    event.target.dataset.lost = "yes";
  });
}
document.addEventListener("htmx:configRequest", (event) => {
  if (event.target.dataset.lost) event.detail.headers["X-Redraw"] = "yes";
});
