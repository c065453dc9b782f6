import { createHash } from 'node:crypto';
import type { Inspection } from '../../../index.js';
import { detailLines, summaryText, traitsOf } from '../../../internal.js';
import { usageFailure } from '../failure.js';
import { CANVAS_SCRIPT } from './canvas-script.js';
import { layOut } from './layout.js';
import { PANEL_SCRIPT } from './panel-script.js';
import { STYLE } from './style.js';

const MOST_BEANS = 2000;

const SCRIPT = `'use strict';
const data = JSON.parse(document.getElementById('data').textContent);
${CANVAS_SCRIPT}${PANEL_SCRIPT}`;

const BODY = `<aside>
  <header>
    <h1 id="title"></h1>
    <p id="summary"></p>
    <input id="search" type="search" placeholder="Search beans, methods, advice  ( / )" aria-label="Search beans, methods and advice" autocomplete="off" spellcheck="false">
  </header>
  <div id="panel"></div>
</aside>
<main>
  <div id="canvas" tabindex="0" role="group" aria-label="Graph. Arrow keys pan, plus and minus zoom, 0 fits.">
    <div id="world">
      <div id="bands"></div>
      <svg aria-hidden="true">
        <marker id="head" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="8" markerHeight="8" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L8 4L0 8z"/></marker>
        <g id="arrows"></g>
      </svg>
      <div id="boxes"></div>
      <svg aria-hidden="true"><g id="lit"></g></svg>
    </div>
  </div>
  <footer>
    <ul id="legend">
      <li class="singleton">singleton</li><li class="request">request</li><li class="prototype">prototype</li><li class="custom">custom scope</li><li class="advisor">aspect or interceptor</li>
      <li><span class="count">2</span> advised methods</li><li>→ needs</li><li>⇢ needs later</li>
    </ul>
    <button id="neighbours" aria-pressed="false" title="Show only the chosen bean and those next to it">Neighbours only</button>
    <button id="out" aria-label="Zoom out">−</button>
    <button id="in" aria-label="Zoom in">+</button>
    <button id="fit">Fit</button>
  </footer>
</main>`;

function hashOf(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}

/** One page that loads nothing. Users' names reach it only as JSON, and are set only as text. */
export function renderPage(inspection: Inspection, title: string): string {
  const { length } = inspection.beans;
  if (length > MOST_BEANS) {
    throw usageFailure(
      `The container has ${length} beans, and a page holds up to ${MOST_BEANS}.`,
      'Use graph --json, or draw a container that has a part of the application.',
    );
  }
  const labels = inspection.beans.map(({ label }) => label);
  const beans = inspection.beans.map((bean) => ({
    ...bean,
    title: labels.indexOf(bean.label) === labels.lastIndexOf(bean.label) ? bean.label : bean.id,
    traits: traitsOf(bean).join(', '),
    details: detailLines(bean),
  }));
  const summary = summaryText(inspection);
  const data = { ...inspection, ...layOut(beans), beans, title, summary };
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}">
<title>Beans</title>
<style>${STYLE}</style>
</head>
<body>
${BODY}
<script id="data" type="application/json">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>
<script>${SCRIPT}</script>
</body>
</html>`;
}
