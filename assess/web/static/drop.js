// Files dropped anywhere on the page are checked at once. Without this script, the form still works.
const form = document.getElementById("upload");
const input = form.elements.files;

form.addEventListener("submit", (event) => {
  const size = [...input.files].reduce((sum, file) => sum + file.size, form.elements.pasted.value.length);
  const isTooLarge = size > Number(form.dataset.maxBytes);
  document.getElementById("too-large").hidden = !isTooLarge;
  if (isTooLarge) event.preventDefault();
});

document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length || event.target.name === "own_limits") return;
  event.preventDefault();
  input.files = event.dataTransfer.files;
  form.requestSubmit();
});
