document.addEventListener('click', async ({ target }) => {
  if (!target.matches('[data-copy]')) return;
  const code = target.closest('figure').querySelector('code');
  try {
    await navigator.clipboard.writeText(code.textContent);
    target.textContent = 'Copied';
  } catch {
    // A page has the clipboard only over HTTPS or on localhost.
    getSelection().selectAllChildren(code);
    target.textContent = 'Press Ctrl+C';
  }
  setTimeout(() => (target.textContent = 'Copy'), 2000);
});
