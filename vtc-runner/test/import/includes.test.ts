import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { eachWithProject, type Project } from '../support/scripts.js';

const TRANSCRIPT = '$ curl -i a.example/\nHTTP/1.1 200 OK\nX-Near: yes\nX-Far: yes\n';
const sets = (name) => `sub vcl_deliver { set resp.http.X-${name} = "yes"; }\n`;

describe("the includes of a reporter's VCL", () => {
  let project: Project;
  eachWithProject((fresh) => (project = fresh));

  function importWith(main, others) {
    project.write({ 'curl.txt': TRANSCRIPT, 'vcl/main.vcl': `vcl 4.1;\n${main}`, ...others });
    return project.run('import curl.txt --vcl vcl/main.vcl -o a.vtc');
  }

  it('are put into the script', async () => {
    const { stderr } = await importWith(
      'include "lib/a.vcl";\n# include "lib/a.vcl";\ninclude +glob "/etc/varnish/conf.d/*.vcl";',
      {
        'vcl/lib/a.vcl': 'backend web { .host = "web.invalid"; }\ninclude "./b.vcl";',
        'vcl/lib/b.vcl': sets('Near'),
        'vcl/conf.d/c.vcl': sets('Far'),
      },
    );
    expect(stderr).to.equal('Wrote a.vtc, with 1 request.\n');
    expect(project.read('a.vtc')).to.include('http.X-Near =').and.include('http.X-Far =');
    expect((await project.run('run --sim a.vtc')).code).to.equal(0);
  });

  it('can name nothing but VCL below its folder', async () => {
    project.write({ 'own.vcl': '# private', 'vcl/notes.txt': '# private' });
    symlinkSync('../own.vcl', join(project.folder, 'vcl/link.vcl'));
    const names = ['../own.vcl', `${project.folder}/own.vcl`, 'link.vcl', 'notes.txt'];
    const { stderr } = await importWith(names.map((name) => `include "${name}";`).join('\n'), {});
    expect(stderr).to.include('includes a file that is not in its folder');
    expect(project.read('a.vtc')).to.not.include('private');
  });

  it('may not include themselves', async () => {
    const { code, stderr } = await importWith('include "main.vcl";', {});
    expect(code).to.equal(2);
    expect(stderr).to.include('main.vcl includes itself');
  });
});
