export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #ffffff; --card: #f5f6f8; --ink: #1c2128; --faint: #59636e; --rule: #d3d9e0;
  --accent: #0b62c9; --good: #17753a; --bad: #c5212d; --odd: #8a5d00;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #101419; --card: #1a2029; --ink: #e3e9f0; --faint: #98a3b0; --rule: #38414d;
    --accent: #6cb2ff; --good: #56c873; --bad: #ff8078; --odd: #e0b04a;
  }
}
* { box-sizing: border-box; }
body { max-width: 76rem; margin: 0 auto; padding: 1.5rem 1rem; background: var(--page); color: var(--ink); font: 15px/1.45 system-ui, sans-serif; }
pre, code, .arrow > summary { font: 13px/1.45 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
pre { margin: 0; overflow: auto; }
a { color: var(--accent); }
h1 { margin: 0; font-size: 1.5rem; }
header p, .time, .gap, .line { color: var(--faint); }
header p { margin: 0 0 .75rem; }
nav { display: flex; flex-wrap: wrap; gap: .5rem 1rem; align-items: center; margin-bottom: 1rem; }
nav label, .badge { color: var(--outcome); font-weight: 600; }
nav [type=search] { margin-left: auto; padding: .3rem .6rem; border: 1px solid var(--rule); border-radius: 6px; background: var(--card); font: inherit; }
summary { cursor: pointer; }
.passed { --outcome: var(--good); }
.failed { --outcome: var(--bad); }
.flaky, .knownFailure, .skipped { --outcome: var(--odd); }
.script { border-top: 1px solid var(--rule); }
.script:not([open]) { content-visibility: auto; contain-intrinsic-size: auto 2.2rem; }
.script > summary { display: flex; gap: .75rem; padding: .4rem .5rem; }
.script > summary:hover { background: var(--card); }
.badge { flex: 0 0 7rem; white-space: nowrap; }
.name { flex: 1; min-width: 0; overflow-wrap: anywhere; color: var(--faint); }
.name code { margin-right: .5rem; color: var(--ink); }
.view { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem; padding: .25rem .5rem 1.25rem; }
.view p { margin: 0; }
.failure, .warning, .trace pre { padding: .75rem 1rem; border-radius: 6px; background: var(--card); }
.failure { border-left: 4px solid var(--bad); }
.warning { border-left: 4px solid var(--odd); }
.trace > summary { color: var(--faint); }
.trace pre { max-height: 70vh; }
.matrix { width: 100%; margin-bottom: 1.5rem; border-collapse: collapse; }
.matrix th, .matrix td { padding: .1rem .5rem; border-bottom: 1px solid var(--rule); text-align: left; }
.matrix thead { position: sticky; top: 0; background: var(--page); }
.matrix small { display: block; color: var(--faint); font-weight: normal; }
.matrix a { color: var(--outcome); }
.matrix .knownFailure { --outcome: var(--bad); }
.scroll { overflow-x: auto; }
.diagram {
  --lane: calc(100% / var(--lanes));
  min-width: calc(var(--lanes) * 7rem); padding-bottom: .5rem;
  background: linear-gradient(to right, transparent calc(50% - 1px), var(--rule) 0 calc(50% + 1px), transparent 0) 0 0 / var(--lane) 100%;
}
.lanes { display: flex; text-align: center; margin-bottom: .25rem; }
.lanes span { flex: 1; }
.lanes b { display: inline-block; min-width: 4rem; padding: .2rem .75rem; border: 1px solid var(--rule); border-radius: 6px; background: var(--card); }
.arrow > summary { display: block; padding: .2rem 0 .4rem; --stroke: var(--faint); }
.arrow > summary::-webkit-details-marker { display: none; }
.arrow > summary:hover, .arrow[open] > summary { --stroke: var(--accent); color: var(--accent); }
.arrow.culprit > summary { --stroke: var(--bad); color: var(--bad); }
.left, .right { position: relative; display: block; margin-left: calc(var(--lane) * (var(--left) + .5)); width: calc(var(--lane) * var(--span)); border-bottom: 2px solid var(--stroke); }
.left { border-bottom-style: dashed; }
.left span, .right span { display: block; padding: 0 .75rem; overflow: hidden; text-align: center; text-overflow: ellipsis; white-space: nowrap; }
.left::after, .right::after { content: ""; position: absolute; bottom: -6px; border: 5px solid transparent; }
.left::after { left: -5px; border-right: 10px solid var(--stroke); }
.right::after { right: -5px; border-left: 10px solid var(--stroke); }
.panel { display: flex; flex-wrap: wrap; gap: .5rem 1.5rem; margin: .4rem 0; padding: .75rem 1rem; border: 1px solid var(--rule); border-radius: 6px; background: var(--card); }
.panel .line { flex: 0 0 100%; overflow-wrap: anywhere; }
.panel code { margin-left: .5rem; color: var(--ink); }
.panel section { flex: 1 1 20rem; min-width: 0; }
.panel h3 { margin: 0 0 .25rem; color: var(--faint); font-size: .85rem; }
.panel pre { max-height: 15rem; }
.view .verdict { margin-top: .5rem; padding: .3rem 1rem; border: 1px solid var(--bad); border-radius: 6px; background: var(--page); color: var(--bad); text-align: center; overflow-wrap: anywhere; }
`;

/** Unpacks a script's view when it is first opened, and filters the list. */
export const BEHAVIOUR = `
document.addEventListener('toggle', async ({ target }) => {
  const view = target.querySelector(':scope > [data-packed]');
  if (!view || !target.open) return;
  const bytes = Uint8Array.from(atob(view.dataset.packed), (each) => each.charCodeAt(0));
  delete view.dataset.packed;
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  view.innerHTML = await new Response(unpacked).text();
}, true);

document.querySelector('.matrix')?.addEventListener('click', ({ target }) => {
  if (target.hash) Object.assign(document.querySelector(target.hash), { open: true, hidden: false });
});

document.querySelector('nav').addEventListener('input', () => {
  const wanted = document.querySelector('[type=search]').value.toLowerCase();
  const outcomes = [...document.querySelectorAll('nav :checked')].map((box) => box.value);
  for (const script of document.querySelectorAll('.script')) {
    const name = script.querySelector('.name').textContent.toLowerCase();
    script.hidden = !outcomes.includes(script.dataset.outcome) || !name.includes(wanted);
  }
  for (const row of document.querySelectorAll('.matrix tr:has(a)')) {
    const isHidden = ({ hash }) => document.getElementById(hash.slice(1)).hidden;
    row.hidden = [...row.querySelectorAll('a')].every(isHidden);
  }
});
`;
