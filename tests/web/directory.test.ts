import { writeFileSync } from 'node:fs';
import { ldifChildren, ldifEntry } from '@ldapurl/testing';
import { expect, test } from 'vitest';
import { open, saved, soon, summaryOf } from './browser.js';

const choose = (page, file) => page.getByLabel('Open or drop').setInputFiles(file);
const selectedOf = (page) => soon(() => page.locator('.row.selected .name').allTextContents());
const foundOf = (page) => soon(() => page.locator('.finder [aria-live]').textContent());

test('a file that is not LDIF leaves the directory and the selection', async () => {
  const page = await open('ldap:///o=x??one');
  await choose(page, saved(ldifEntry('o=x') + ldifChildren('o=x', 3)));
  await page.entry('cn=2').click();
  for (const [name, text, why] of [
    ['people.csv', 'name,mail\nann,ann@example.com\n', 'It is not LDIF'],
    ['empty.ldif', '', 'It has no entries'],
  ]) {
    await choose(page, { name, mimeType: 'text/plain', buffer: Buffer.from(text) });
    await soon(() => page.locator('.directory .error').textContent()).toContain(`"${name}" was not opened. ${why}`);
    await summaryOf(page).toBe('3 matches among 3 entries in scope.');
    await selectedOf(page).toEqual(['cn=2']);
    expect(await page.locator('#directory-title').textContent()).toBe('Run on export.ldif');
  }
  await page.getByRole('button', { name: 'Back to the example' }).click();
  await summaryOf(page).toContain('The base is not among');
  expect(await page.locator('.directory .error').count()).toBe(0);
});

test('a file that is opened again is read again, and the selection follows its entry', async () => {
  const page = await open('ldap:///o=y??sub');
  const path = saved(ldifEntry('cn=b,o=x'));
  await choose(page, path);
  await summaryOf(page).toMatch(/^The file has one entry, which is not the base/);
  await page.editor.fill('ldap:///o=x??sub');
  await page.entry('cn=b,o=x').click();
  // Playwright reports a change even for the same file, but a browser does so only if the input is empty.
  expect(await page.getByLabel('Open or drop').inputValue()).toBe('');
  writeFileSync(path, ldifEntry('o=x') + ldifEntry('cn=a,o=x') + ldifEntry('cn=b,o=x'));
  await choose(page, path);
  await summaryOf(page).toBe('3 matches among 3 entries in scope.');
  await selectedOf(page).toEqual(['cn=b']);
});

test.each([1200, 360])('Find shows, counts and steps through entries, %d pixels wide', async (width) => {
  const page = await open('ldap:///o=x??sub', { viewport: { width, height: 600 } });
  const names = ['cn=Zoë Sørensen', 'cn=Zo\\C3\\A9', 'cn=Lee\\, Zoe'];
  const people = names.map((name) => ldifEntry(`${name}, ou=b, o=x`)).join('');
  const others = ldifEntry('o=x') + ldifEntry('ou=a,o=x') + ldifChildren('ou=a,o=x', 100) + ldifEntry('ou=b,o=x');
  await choose(page, saved(others + people));
  const find = page.getByLabel('Find an entry');
  const isOnScreen = (element) => {
    const { x, y, height } = element.getBoundingClientRect();
    return document.elementFromPoint(x + 5, y + height / 2) === element;
  };
  const expectFound = async (count, name) => {
    await foundOf(page).toBe(count);
    await selectedOf(page).toEqual([name]);
    await soon(() => page.locator('.row.selected .name').evaluate(isOnScreen)).toBe(true);
    expect(await find.evaluate(isOnScreen)).toBe(true);
  };
  await find.pressSequentially('zoe');
  await expectFound('1 of 3', 'cn=Zoé');
  await find.press('Enter');
  await expectFound('2 of 3', 'cn=Zoë Sørensen');
  await page.entry('Next').click();
  await expectFound('3 of 3', 'cn=Lee\\, Zoe');
  await page.entry('Next').click();
  await expectFound('1 of 3', 'cn=Zoé');
  await page.entry('Previous').click();
  await expectFound('3 of 3', 'cn=Lee\\, Zoe');
  await find.fill('SORENSEN,ou=b,  o = x');
  await expectFound('1 of 1', 'cn=Zoë Sørensen');
  await find.fill('cn=77, ou=a');
  await expectFound('1 of 1', 'cn=77');

  await page.editor.fill('ldap:///o=x??one');
  await summaryOf(page).toMatch(/^2 matches/);
  expect(await page.editor.evaluate(isOnScreen)).toBe(true);
});

test('secrets are masked in rows, reasons and DNs, and Find does not see them', async () => {
  const secrets = `unicodePwd sambaNTPassword olcRootPW ms-Mcs-AdmPwd USERPASSWORD;binary unicodepwd;x-a;x-b 2.5.4.35
    1.2.840.113556.1.4.90 msLAPS-Password pwdHistory nsDS5ReplicaCredentials krbPrincipalKey ipaNTHash oathSecret`.split(
    /\s+/,
  );
  const entry = ldifEntry('cn=a,o=x', {
    ...Object.fromEntries(secrets.map((name) => [name, 'hunter2'])),
    olcSyncrepl: 'rid=1 credentials="a hunter2"',
    reqMod: 'userPassword:= hunter2',
    pwdLastSet: '17',
  });
  const filter = [...secrets, 'olcSyncrepl', 'reqMod'].map((name) => `(${name}=*)`).join('');
  const page = await open(`ldap:///o=x?olcRootPW?sub?(|${filter})`);
  await choose(page, saved(ldifEntry('o=x') + entry + ldifEntry('userPassword=hunter2,o=x') + ldifChildren('o=x', 30)));
  await soon(() => page.locator('.values pre').allTextContents()).toContain('olcRootPW: ***');
  await page.entry('cn=a').click();
  await soon(() => page.locator('.evidence').count()).toBe(secrets.length + 2);
  const shown = await page.locator('main').textContent();
  for (const line of ['ms-Mcs-AdmPwd: ***', 'rid=1 credentials=***', 'pwdLastSet: 17']) expect(shown).toContain(line);
  expect(await page.content()).not.toContain('hunter2');
  await page.getByLabel('Find an entry').fill('hunter');
  await foundOf(page).toBe('No DN contains this.');
  await page.getByLabel('Find an entry').fill('userPassword');
  await selectedOf(page).toEqual(['userPassword=***']);
  expect(await page.entry('Use as the base').count()).toBe(0);
});

test('after "Use as the base", the focus is on the entry', async () => {
  const page = await open('ldap:///o=x??one');
  await choose(page, saved(ldifEntry('o=x') + ldifChildren('o=x', 30)));
  await page.entry('cn=15').click();
  await page.entry('Use as the base').press('Enter');
  await summaryOf(page).toMatch(/^0 matches/);
  await soon(() => page.evaluate(() => document.activeElement.textContent)).toBe('cn=15');
});

test('on a phone, every button is at least 44 pixels high', async () => {
  const page = await open(undefined, { viewport: { width: 360, height: 700 }, hasTouch: true });
  await page.entry('uid=ann').click();
  await page.entry('Use as the base').waitFor();
  const heights = await page.locator('button, .button, select').evaluateAll((all) => all.map((b) => b.offsetHeight));
  expect(Math.min(...heights)).toBe(44);
});
