import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { scratchFolder } from '@ldapurl/testing';
import MarkdownIt from 'markdown-it';
import { expect, inject, test } from 'vitest';
import { published } from '../../scripts/published.mjs';
import { must } from './project.js';

const render = (file) => new MarkdownIt({ html: true }).render(readFileSync(file, 'utf8'));
const linksOf = (file) => [...render(file).matchAll(/<(?:a|img) [^>]*?(?:href|src)="(.*?)"/g)].map(([, link]) => link);
const anchorsOf = (file) =>
  [...render(file).matchAll(/<h\d>(.*?)<\/h\d>/g)].map(
    ([, title]) =>
      `#${title
        .toLowerCase()
        .replace(/<.*?>|&\w+;|[^\w -]/g, '')
        .replaceAll(' ', '-')}`,
  );

test.each(published)('every relative link in the pages of $name resolves inside its tarball', async ({ tarball }) => {
  const folder = scratchFolder();
  await must(folder, 'tar', '-xzf', join(inject('tarballs'), tarball), '--strip-components=1');
  function resolves(page, link) {
    const url = new URL(link, pathToFileURL(join(folder, page)));
    if (url.protocol !== 'file:') return true;
    const file = fileURLToPath(url);
    return file.startsWith(folder) && existsSync(file) && (!url.hash || anchorsOf(file).includes(url.hash));
  }
  const broken = readdirSync(folder, { recursive: true })
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => linksOf(join(folder, page)).flatMap((link) => (resolves(page, link) ? [] : `${page}: ${link}`)));
  expect(broken).toEqual([]);
  expect(linksOf(join(folder, 'README.md'))).toContainEqual(expect.stringMatching(/^docs\//));
});
