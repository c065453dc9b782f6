import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { chromium, type Browser, type Page } from 'playwright-core';
import { BUILD_TIMEOUT, Consumer, ROOT } from '../../support/packed.js';
import { CONFIGURED, crowd, ENTERPRISE, HOSTILE, HOSTILE_NAMES, SHOP } from './applications.js';
import { proxybeans } from './project.js';

const MODULES = {
  shop: SHOP,
  configured: CONFIGURED,
  enterprise: ENTERPRISE,
  hostile: HOSTILE,
  deep: crowd(200, 'chain'),
  empty: crowd(0),
  crowd: crowd(600),
};
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

function findChromium(): string {
  const found = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => [join(folder, 'chromium'), join(folder, 'chromium-browser')])
    .find((path) => existsSync(path));
  return found ?? expect.fail('These tests need chromium on PATH.');
}

describe('the graph, in Chromium', function () {
  this.timeout(BUILD_TIMEOUT);
  let project: Consumer;
  let browser: Browser;
  let page: Page;
  /** Errors, refusals by the page's policy, and requests for anything but the page itself. */
  let mishaps: string[];

  before(async () => {
    project = await Consumer.create();
    for (const [name, source] of Object.entries(MODULES)) {
      project.write(`${name}.js`, source);
      const { status, stderr } = await proxybeans(project, `graph ${name}.js --html ${name}.html`);
      expect(status, stderr).to.equal(0);
    }
    browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  });
  after(() => browser?.close());

  beforeEach(async () => {
    page = await browser.newPage({ viewport: { width: 1440, height: 900 }, offline: true });
    mishaps = [];
    page.on('pageerror', (error) => mishaps.push(String(error)));
    page.on('console', (message) => message.type() === 'error' && mishaps.push(message.text()));
    page.on('request', (request) => request.isNavigationRequest() || mishaps.push(request.url()));
  });
  afterEach(async () => {
    await page.close();
    expect(mishaps).to.deep.equal([]);
  });

  const open = (name: keyof typeof MODULES) =>
    page.goto(pathToFileURL(join(project.directory, `${name}.html`)).href);
  const texts = (selector: string) => page.locator(`${selector}:visible`).allTextContents();
  const bean = (name: string) =>
    page.locator('.bean', { has: page.getByText(name, { exact: true }) });
  const boxOf = async (name: string) => (await bean(name).boundingBox())!;

  /** Asserts that no bean covers another, leaves the screen, or has its name cut or tiny. */
  async function expectReadable(count: number, smallestText: number): Promise<void> {
    const room = (await page.locator('#canvas').boundingBox())!;
    const boxes = await page.locator('.bean:visible').evaluateAll((nodes) =>
      nodes.map((node: any) => {
        const { left, right, top, bottom, width } = node.getBoundingClientRect();
        const name = node.querySelector('.name');
        const size = (parseFloat(getComputedStyle(name).fontSize) * width) / node.offsetWidth;
        return {
          left,
          right,
          top,
          bottom,
          size,
          text: name.textContent,
          isCut: name.scrollWidth > name.clientWidth,
        };
      }),
    );
    expect(boxes).to.have.length(count);
    const faulty = boxes.filter(
      (a) =>
        a.isCut ||
        a.size < smallestText ||
        a.left < room.x ||
        a.top < room.y ||
        a.right > room.x + room.width ||
        a.bottom > room.y + room.height ||
        boxes.some(
          (b) =>
            a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom,
        ),
    );
    expect(faulty).to.deep.equal([]);
  }

  it('shows custom scopes, hooks, properties, dependsOn and the beans that are switched off', async () => {
    await open('configured');
    expect(await bean('Chat').getAttribute('class')).to.equal('bean custom');
    expect(await bean('Chat').textContent()).to.include('<i> selected');
    expect(await texts('#panel p')).to.deep.equal(["Seeder: its profile is 'dev' (active: none)"]);
    await bean('Server').click();
    expect(await texts('#panel p')).to.include.members([
      'It reads port from its default.',
      'It starts with listen() in phase 2.',
    ]);
    expect(await texts('#panel .row')).to.deep.equal(['SchemadependsOn']);
  });

  it('draws each bean to the left of what it needs', async () => {
    await open('shop');
    await expectReadable(14, 12);
    expect(await page.locator('#arrows path').count()).to.equal(14);
    expect((await boxOf('OrderService')).x).to.be.below((await boxOf('OrderRepository')).x);
    expect(await texts('.finding b')).to.deep.equal(['CAPTIVE_PROTOTYPE']);
  });

  it("shows a method's chain on a click", async () => {
    await open('shop');
    await bean('OrderService').click();
    expect(await texts('.chain b')).to.deep.equal([
      'Security.authorize',
      'Audit.record',
      'Audit.failed',
      'idempotent',
    ]);
    await page.locator('summary', { hasText: 'place()' }).click();
    await page.locator('summary', { hasText: 'find()' }).click();
    expect(await texts('.chain b')).to.deep.equal(['Audit.record']);
    expect(await texts('.chain code')).to.deep.equal(['within(*Service)']);
  });

  it('searches beans, methods and advice', async () => {
    await open('shop');
    for (const [query, found] of Object.entries({
      repos: ['OrderRepository', 'StockRepository'],
      CHARGE: ['PaymentGateway'],
      'audit.record': ['OrderService', 'StockService'],
      '.*': [],
    })) {
      await page.getByRole('searchbox').fill(query);
      expect(await texts('.row .name')).to.deep.equal(found);
      expect(await texts('.bean:not(.unmatched) .name')).to.have.members(found);
    }
  });

  it('pans and zooms with the mouse, and a drag is no click', async () => {
    await open('shop');
    const before = await boxOf('Mailer');
    await page.mouse.move(before.x + 10, before.y + 10);
    await page.mouse.down();
    await page.mouse.move(before.x + 110, before.y + 60, { steps: 3 });
    await page.mouse.up();
    expect((await boxOf('Mailer')).x).to.be.closeTo(before.x + 100, 2);
    expect(await texts('h2')).to.deep.equal([]);
    await page
      .locator('#canvas')
      .dispatchEvent('wheel', { deltaY: -300, clientX: 800, clientY: 400 });
    expect((await boxOf('Mailer')).width).to.be.above(before.width * 1.5);
    await page.getByRole('button', { name: 'Fit' }).click();
    expect(await boxOf('Mailer')).to.deep.equal(before);
  });

  it('works by keyboard alone', async () => {
    await open('shop');
    const press = async (...keys: string[]) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    await press('/', ...'stocks', 'Enter');
    expect(await texts('h2')).to.deep.equal(['StockService']);
    await press('ArrowDown', 'ArrowDown', 'Enter');
    expect(await texts('h2')).to.deep.equal(['StockRepository']);
    await press('Escape', 'Escape');
    expect(await texts('h3')).to.include('Beans 14');
    const before = await boxOf('Mailer');
    await page.locator('.row').last().focus();
    await press('Tab', 'ArrowLeft');
    expect((await boxOf('Mailer')).x).to.be.closeTo(before.x + 80, 1);
    await press('+');
    expect((await boxOf('Mailer')).width).to.be.above(before.width);
  });

  it("fits 200 beans on one screen, and narrows to a bean's neighbours", async () => {
    await open('enterprise');
    await expectReadable(200, 10);
    await bean('Logger').click();
    await expectReadable(43, 12);
    await page.getByRole('button', { name: 'Neighbours only' }).click();
    await expectReadable(200, 10);
    expect(await page.locator('#lit path').count()).to.equal(42);
  });

  it('fits 200 beans on one screen when each needs the next', async () => {
    await open('deep');
    await expectReadable(200, 10);
  });

  it('opens with no beans, and with 600', async () => {
    await open('empty');
    expect(await texts('#summary')).to.match(/^0 beans/);
    await open('crowd');
    await page.getByRole('searchbox').fill('bean599');
    await page.keyboard.press('Enter');
    expect(await texts('.bean .name')).to.have.members(['Bean599', 'Bean299', 'Bean0']);
  });

  it('keeps names as text in the page', async () => {
    await open('hostile');
    expect(await texts('.bean .name')).to.have.members(HOSTILE_NAMES);
    for (const [index, name] of HOSTILE_NAMES.entries()) {
      await page.locator('.bean').nth(index).dispatchEvent('click');
      expect([await texts('h2'), await texts('.chain b')]).to.deep.equal([[name], [name]]);
    }
    expect(await page.locator('img, script').count()).to.equal(2);
    expect(await page.evaluate('window.broken')).to.equal(undefined);
  });

  describe('as Mermaid', () => {
    async function render(name: keyof typeof MODULES): Promise<void> {
      const { stdout } = await proxybeans(project, `graph ${name}.js`);
      await page.addScriptTag({ path: join(ROOT, 'node_modules/mermaid/dist/mermaid.min.js') });
      await page.evaluate(async (source) => {
        document.body.innerHTML = (await (globalThis as any).mermaid.render('g', source)).svg;
      }, stdout);
    }

    it('has every bean, chain and dependency', async () => {
      await render('shop');
      expect(await texts('.node'))
        .to.have.length(14)
        .and.include('PaymentGatewaysingletoncharge: retried');
      expect(await page.locator('.flowchart-link').count()).to.equal(14);
    });

    it('keeps names as text', async () => {
      await render('hostile');
      // A line break is drawn as one, which leaves no character.
      const names = HOSTILE_NAMES.map((name) => name.replace('\n', ''));
      expect(await texts('.node')).to.have.members(
        names.map(
          (name, index) => `${name}${index % 2 ? 'singleton' : 'prototype'}${name}: ${name}`,
        ),
      );
      expect(await page.locator('.flowchart-link').count()).to.equal(HOSTILE_NAMES.length - 1);
      expect(await page.locator('.node :is(img, script, a, em, strong, i, math)').count()).to.equal(
        0,
      );
    });
  });
});
