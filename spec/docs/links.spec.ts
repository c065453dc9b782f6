import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { ROOT } from '../support/packed.js';
import { pages, withoutCodeBlocks } from './pages.js';

const links = pages.flatMap(({ path, text }) =>
  [...withoutCodeBlocks(text).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(
    ([link, target, anchor]) => ({
      title: `${path}: ${link.slice(2, -1)}`,
      file: join(ROOT, target ? join(dirname(path), target) : path),
      anchor,
    }),
  ),
);

/** The anchors that GitHub gives to a page's headings. It numbers those that repeat. */
function anchorsOf(text: string): string[] {
  const names = [...withoutCodeBlocks(text).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading!
      .toLowerCase()
      .replace(/\]\([^)]*\)|[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return names.map((name, index) => {
    const repeats = names.slice(0, index).filter((earlier) => earlier === name).length;
    return repeats === 0 ? name : `${name}-${repeats}`;
  });
}

describe('the links in the documentation', () => {
  it('lead to files that exist', () => {
    const broken = links.filter(({ file }) => !existsSync(file));
    expect(links).not.to.have.length(0);
    expect(broken.map(({ title }) => title)).to.deep.equal([]);
  });

  it('lead to headings that exist', () => {
    const anchored = links.filter(({ file, anchor }) => anchor !== undefined && existsSync(file));
    const broken = anchored.filter(
      ({ file, anchor }) => !anchorsOf(readFileSync(file, 'utf8')).includes(anchor!),
    );
    expect(anchored).not.to.have.length(0);
    expect(broken.map(({ title }) => title)).to.deep.equal([]);
  });
});
