import { expect, test } from '../harness/test';
import { NGINX } from '../programs/nginx';
import { skipWithout } from '../programs/programs';
import { testBehind } from './behind-web-server';
import { startNginx } from './web-servers';

skipWithout(NGINX, 'nginx-light');

const scene = testBehind(startNginx);

test('limit_req spares the application, and still lets flower.js through', async () => {
  const { site, application } = scene;
  const url = site.url.replace('localhost', '127.0.0.1');
  application.set('/', 'A page');
  application.clearLog();
  const paths = Array.from({ length: 200 }, (_, index) => (index % 10 ? '' : 'flower.js'));
  const answers = await Promise.all(
    paths.map(async (path) => {
      const response = await fetch(url + path);
      return `${path} ${response.status} ${(await response.text()).includes('This site is busy')}`;
    }),
  );
  expect(new Set(answers)).toEqual(new Set([' 200 false', ' 503 true', 'flower.js 200 false']));
  expect(application.requests('/')).toHaveLength(answers.filter((answer) => answer === ' 200 false').length);
});
