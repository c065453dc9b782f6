import { expect } from 'chai';
import { Container } from 'proxybeans';
import { Articles, Forbidden, Security, User } from '../../../samples/cookbook/roles.js';

describe('cookbook: roles', () => {
  const container = new Container().register(Security);
  const articles = container.get(Articles);
  const attempt = (role: string, permissions: string[], work: () => Promise<string>) =>
    container
      .runInRequest(work, { values: [[User, { roles: [role], permissions }]] })
      .catch((error) => (error instanceof Forbidden ? error.message : Promise.reject(error)));

  it("applies the class's roles to a method with none", async () => {
    expect(await attempt('reader', [], () => articles.read(1))).to.equal('read 1');
    expect(await attempt('admin', [], () => articles.read(1))).to.include('role reader or editor');
  });

  it("applies a method's roles in place of the class's", async () => {
    expect(await attempt('admin', [], articles.purge)).to.equal('purged');
    expect(await attempt('editor', [], articles.purge)).to.include('needs the role admin');
  });

  it('asks for both parts of a composed annotation, the permission computed from the arguments', async () => {
    const edit = (role: string, id: number) =>
      attempt(role, ['article:1'], () => articles.edit(id));
    expect(await edit('editor', 1)).to.equal('edited 1');
    expect(await edit('editor', 2)).to.include('needs the permission article:2');
    expect(await edit('reader', 1)).to.include('needs the role editor');
  });
});
