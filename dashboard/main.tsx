import { render } from 'preact';

render(
  <main>
    <h1>Ensue</h1>
    <p>
      The API is described in <a href="openapi.json">openapi.json</a>.
    </p>
  </main>,
  document.getElementById('app')!,
);
