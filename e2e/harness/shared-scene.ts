import { test } from './test';
import { World } from './world';

/** Builds one world for all the tests of a file or group. The result is filled in before the first of them. */
export function sharedScene<Scene extends object>(build: (world: World) => Promise<Scene>): Scene & { world: World } {
  const scene = {} as Scene & { world: World };
  test.beforeAll(async ({ browser }) => {
    scene.world = new World(browser);
    Object.assign(scene, await build(scene.world));
  });
  test.afterEach(async () => {
    const info = test.info();
    if (info.status !== info.expectedStatus) await scene.world.explain(info);
  });
  test.afterAll(() => scene.world.close());
  return scene;
}
