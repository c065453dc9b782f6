export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --paper: #fff; --band: #eaedf2; --rule: #d9dee5; --ink: #1b2330; --muted: #596577;
  --arrow: #8592a5; --accent: #1d5fd1; --problem: #c62f2f; --warning: #a85c00;
  --singleton: #3f7ad6; --request: #14946b; --prototype: #d98410; --custom: #d6457f; --advisor: #9350d6;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #14181f; --paper: #1e242e; --band: #191e27; --rule: #343d4b; --ink: #e5e9f0; --muted: #9ba7b9;
    --arrow: #6d7a8d; --accent: #7fb0ff; --problem: #ff8585; --warning: #f0b354;
  }
}
.singleton { --colour: var(--singleton) }
.request { --colour: var(--request) }
.prototype { --colour: var(--prototype) }
.custom { --colour: var(--custom) }
.advisor { --colour: var(--advisor) }
.problem { --colour: var(--problem) }
.warning { --colour: var(--warning) }

* { box-sizing: border-box; margin: 0 }
[hidden] { display: none !important }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px }
body { display: flex; height: 100vh; background: var(--page); color: var(--ink); font: 14px/1.4 Helvetica, Arial, 'Liberation Sans', sans-serif }
button, input { font: inherit; color: inherit }
button, summary { cursor: pointer }
small, p { color: var(--muted); font-size: 12px }
code, pre { font: 12px/1.45 ui-monospace, Menlo, Consolas, 'Liberation Mono', monospace; white-space: pre-wrap }
.name { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.count, .alert { flex: none; min-width: 17px; padding: 0 4px; border-radius: 9px; font-size: 11px; font-weight: 700; line-height: 17px; text-align: center }
.count { background: color-mix(in srgb, var(--advisor) 20%, var(--paper)); color: color-mix(in srgb, var(--advisor) 60%, var(--ink)) }
.alert { background: var(--warning); color: var(--paper) }

aside { display: flex; flex-direction: column; flex: none; width: 340px; border-right: 1px solid var(--rule); background: var(--paper); overflow-wrap: anywhere }
header { padding: 14px 16px; border-bottom: 1px solid var(--rule) }
h1 { font-size: 15px }
h2 { margin-top: 6px; font-size: 19px }
h3 { margin: 18px 0 4px; color: var(--muted); font-size: 11px; letter-spacing: .06em; text-transform: uppercase }
h3 small { font-size: inherit; font-weight: 400 }
#search { width: 100%; margin-top: 10px; padding: 7px 10px; border: 1px solid var(--rule); border-radius: 6px; background: var(--page) }
#panel { flex: 1; padding: 0 16px 20px; overflow-y: auto }
#panel > :first-child:not(section) { margin-top: 12px }
.back { padding: 2px 6px; margin-left: -6px; border: 0; border-radius: 5px; background: none; color: var(--accent); font-size: 13px }
.row, .method summary { display: flex; align-items: center; gap: 7px; width: calc(100% + 12px); margin: 0 -6px; padding: 4px 6px; border: 0; border-radius: 5px; background: none; text-align: left }
.row:hover, .method summary:hover { background: var(--band) }
.row::before, #legend li[class]::before { content: ''; flex: none; width: 9px; height: 9px; border-radius: 3px; background: var(--colour) }
.row small { flex: 1 0 auto; max-width: 60%; margin-left: auto; overflow: hidden; text-align: right; text-overflow: ellipsis; white-space: nowrap }
.method summary::before { content: '›'; width: 9px; color: var(--muted); text-align: center }
.method[open] summary::before { rotate: 90deg }
.method summary .count, .method summary .end { margin-left: auto }
.chain { margin: 4px 0 10px 4px; padding: 0; list-style: none; counter-reset: step }
.chain li { position: relative; margin-left: 20px; padding: 0 0 10px 18px; border-left: 2px solid var(--rule); font-size: 13px }
.chain li > * { display: block }
.chain li::before { content: counter(step); counter-increment: step; position: absolute; left: -10px; width: 18px; border-radius: 9px; background: var(--advisor); color: #fff; font-size: 11px; font-weight: 700; line-height: 18px; text-align: center }
.chain .body { padding-bottom: 0; border-color: transparent }
.chain .body::before { content: ''; height: 18px; background: var(--paper); box-shadow: inset 0 0 0 2px var(--muted) }
.finding { margin-top: 6px; padding: 6px 10px; border-left: 3px solid var(--colour); border-radius: 4px; background: color-mix(in srgb, var(--colour) 8%, var(--paper)); font-size: 13px }
.finding b { color: var(--colour); font-size: 11px }
.finding b::after { content: ''; display: block }
.finding pre { margin-top: 6px }

main { display: flex; flex: 1; flex-direction: column; min-width: 0; min-height: 0 }
#canvas { position: relative; flex: 1; overflow: clip; cursor: grab; touch-action: none; user-select: none }
#world { position: absolute; transform-origin: 0 0 }
svg { position: absolute; width: 1px; height: 1px; overflow: visible; pointer-events: none }
g path { fill: none; stroke: var(--arrow); stroke-width: 1.3; marker-end: url(#head) }
marker path { fill: var(--arrow); fill: context-stroke }
.deferred { stroke-dasharray: 5 4 }
#lit path { stroke: var(--accent); stroke-width: 1.8 }
#world:has(#lit path) #arrows { opacity: .3 }
.band { position: absolute; border-radius: 10px; background: var(--band) }
.bean { position: absolute; display: flex; flex-direction: column; justify-content: center; padding: 0 7px 0 9px; border: 1px solid color-mix(in srgb, var(--colour) 45%, var(--paper)); border-left: 4px solid var(--colour); border-radius: 6px; background: var(--paper); cursor: pointer; font-size: 14px; font-weight: 600; line-height: 1.3 }
.bean .foot { display: flex; min-height: 17px; align-items: center; gap: 4px }
.bean small { flex: 1; overflow: hidden; font-size: 11px; font-weight: 400; text-overflow: ellipsis; white-space: nowrap }
.bean.selected { box-shadow: 0 0 0 2px var(--accent) }
.bean.far, .bean.unmatched { border-color: var(--rule) }
.bean.far > * { opacity: .55 }
.bean.unmatched > * { opacity: .25 }
.packed .bean { flex-direction: row; align-items: center; justify-content: space-between; padding: 0 2px 0 5px; font-weight: 400 }
.packed .bean small { display: none }
.packed #arrows path { marker-end: none; stroke-opacity: .22 }

footer { display: flex; align-items: center; gap: 6px; padding: 8px 14px; border-top: 1px solid var(--rule); background: var(--paper); font-size: 12px }
#legend { display: flex; flex: 1; flex-wrap: wrap; gap: 2px 14px; padding: 0; color: var(--muted) }
#legend li { display: flex; align-items: center; gap: 5px }
footer button { min-width: 30px; padding: 4px 9px; border: 1px solid var(--rule); border-radius: 6px; background: var(--paper); white-space: nowrap }
footer button[aria-pressed='true'] { border-color: var(--accent); color: var(--accent) }
footer button:disabled { visibility: hidden }

@media (max-width: 760px) {
  body { flex-direction: column-reverse }
  aside { width: auto; height: 50%; border-right: 0; border-top: 1px solid var(--rule) }
  #legend li { display: none }
}
`;
