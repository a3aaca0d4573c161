import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { runCli, scratchFolder } from '@ldapurl/testing';
import { expect, test } from 'vitest';

function folderWith(files) {
  const cwd = scratchFolder();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  return {
    cwd,
    scan: (...words) => runCli(['scan', ...words], { cwd }),
    git: (...words) => execFileSync('git', words, { cwd, stdio: 'pipe' }),
  };
}

const MIXED = { 'a.yaml': 'one: ldap://h/o=x?sub?(cn=a)\ntwo: ldap://h:636\n' };

test('--quiet leaves warnings out of every format', async () => {
  const { scan } = folderWith(MIXED);
  for (const format of ['text', 'json', 'sarif', 'github']) {
    const [all, quiet] = [await scan('--format', format, '.'), await scan('--quiet', '--format', format, '.')];
    expect([all.stdout.includes('warning'), quiet.stdout.includes('warning')]).toEqual([true, false]);
    expect([quiet.status, quiet.stdout]).toEqual([1, expect.stringContaining('misplaced-field')]);
  }
});

test('--ignore leaves a code out of the report, the exit code and the mends', async () => {
  const { cwd, scan } = folderWith(MIXED);
  const { status, stdout } = await scan('--ignore', 'misplaced-field', '--fix', '.');
  expect([status, stdout, readFileSync(join(cwd, 'a.yaml'), 'utf8')]).toEqual([
    0,
    expect.stringContaining('0 errors, 1 warning'),
    MIXED['a.yaml'],
  ]);
  expect(await scan('--ignore', 'port-mismach', '.')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('port-mismatch?'),
  });
});

test('each SARIF rule has descriptions and help', async () => {
  const { rules } = JSON.parse((await folderWith(MIXED).scan('--format', 'sarif', '.')).stdout).runs[0].tool.driver;
  const words = { text: expect.stringMatching(/\w+ \w+/) };
  expect(rules).toEqual(
    ['misplaced-field', 'port-mismatch'].map((id) => ({
      id,
      shortDescription: words,
      fullDescription: words,
      help: words,
    })),
  );
});

test('what git tracks is read although it is ignored, and the summary counts what is skipped', async () => {
  const read = ['build/kept.conf', 'kept.local', 'new.conf', 'pkg/build/deep/a.conf'];
  const skipped = ['build/output.conf', 'node_modules/a.conf', 'other.local', 'pkg/build/b.local'];
  const { cwd, scan, git } = folderWith({
    '.gitignore': 'build/\n*.local\n',
    'pkg/.gitignore': '!build/\n',
    'binary.dat': '\0\0\0\x01',
    ...Object.fromEntries([...read, ...skipped].map((path) => [path, 'uri ldap://h\n'])),
  });
  symlinkSync('new.conf', join(cwd, 'link.conf'));
  git('init');
  git('add', '--force', 'build/kept.conf', 'kept.local');
  const filesIn = async (path) => JSON.parse((await scan('--json', path)).stdout).map(({ file }) => file);
  expect([await filesIn('.'), await filesIn('pkg')]).toEqual([read, read.slice(3)]);
  expect((await scan('.')).stdout).toContain('no problems, 6 paths skipped');
});

test('a URL in YAML is found at its place among entries that are not parsed', async () => {
  const text = 'a: 1\nb:\n- x\n\nc: |\n  ldap://h:0\nd: "e\n  f"\ntype: LDAP\nldap:\n  url: ldap://h/o=x\nz: 1';
  const found = JSON.parse(
    (await folderWith({ 'a.yaml': text, 'b.yaml': text.replaceAll('\n', '\r\n') }).scan('--json', '.')).stdout,
  );
  const places = [
    [6, 3, undefined],
    [11, 8, 'openshift'],
  ];
  expect(found.map(({ line, column, as }) => [line, column, as])).toEqual([...places, ...places]);
});
