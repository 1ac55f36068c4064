import { doorwayTo } from './doorway';
import { byId, element, fill } from './frame';
import type { Scene } from './scene';
import { type Order, pageToShare, stepsOf } from './steps';
import { obstacleOf } from './verdict';
import { ORIGIN_WORDS } from './words';

const hidden = (name: string): HTMLInputElement => element('input', { type: 'hidden', name });

/**
 * Makes the `index`th child of `parent` give this order. A form opens a tab with no popup warning, and the controls
 * then choose a name that no visitor has had. It is changed in place, so that it keeps the focus.
 */
function setButton(parent: Element, index: number, controlsUrl: string, order: Order): void {
  const { label, route, path, origin, act } = order;
  const form =
    parent.querySelectorAll('form')[index] ??
    parent.appendChild(
      element('form', { method: 'post', rel: 'noopener' }, hidden('path'), hidden('origin'), element('button', {})),
    );
  const [pathField, originField, button] = form.children as unknown as [
    HTMLInputElement,
    HTMLInputElement,
    HTMLElement,
  ];
  form.action = controlsUrl + route;
  form.target = route === 'page' || route === 'afresh' ? '_self' : '_blank';
  form.onsubmit = (event) => {
    if (act) event.preventDefault();
    act?.();
  };
  pathField.value = path;
  Object.assign(originField, { value: origin ?? '', disabled: !origin });
  fill(button, label);
}

/** Sends a newcomer by the doorway where that is needed. The busy page does without. */
function entering({ isChromium, tour }: Scene, order: Order): Order {
  const isNewcomer = order.route === 'visitor' || order.route === 'lone-visitor';
  const isDown = (order.origin ?? tour.origin) === 'down';
  return isNewcomer && !isChromium && !isDown ? { ...order, path: doorwayTo(order.path) } : order;
}

export function showButtons(scene: Scene, controlsUrl: string): void {
  const steps = stepsOf(scene);
  const next = steps.find(({ isDone }) => !isDone);
  const list = byId('steps');
  for (const [index, step] of steps.entries()) {
    const item = list.children[index] ?? list.appendChild(element('li', {}));
    item.classList.toggle('done', step.isDone);
    item.ariaCurrent = step === next ? 'step' : null;
    setButton(item, 0, controlsUrl, entering(scene, step));
  }
  fill(byId('hint'), next ? (next.hint ?? '') : 'That is the whole story. Each further visitor adds to the saving.');
  byId('tour').hidden = !!obstacleOf(scene);

  const path = pageToShare(scene);
  setButton(byId('open'), 0, controlsUrl, entering(scene, { label: 'New visitor', route: 'visitor', path }));
  setButton(byId('open'), 1, controlsUrl, { label: 'One without Flower-CDN', route: 'plain-visitor', path });
  setButton(byId('afresh'), 0, controlsUrl, { label: 'Start afresh', route: 'afresh', path: '/', origin: 'working' });
  for (const radio of byId('switch').querySelectorAll('input')) radio.checked = radio.value === scene.tour.origin;
  fill(byId('origin'), ORIGIN_WORDS[scene.tour.origin]);
}
