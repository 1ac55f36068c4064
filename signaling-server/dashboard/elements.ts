export const byId = <Kind extends Element = HTMLElement>(id: string): Kind => document.querySelector(`#${id}`) as Kind;

/** Strings become text, never markup. */
export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Leaves what has not changed as it is, so that a refresh neither ends a selection nor repeats an announcement. */
export function fill(id: string, ...children: (Node | string)[]): void {
  const target = byId(id);
  const draft = target.cloneNode() as Element;
  draft.append(...children);
  if (!draft.isEqualNode(target)) target.replaceChildren(...draft.childNodes);
}

/** Styles go through the object model, which the page's security policy allows. */
export function barRow(name: string, amount: string, share: number, colour?: string): HTMLElement {
  const bar = element('span', 'bar');
  bar.style.setProperty('--share', `${(100 * share).toFixed(1)}%`);
  if (colour) bar.style.setProperty('--bar', colour);
  return element('li', '', element('span', 'name', name), element('span', 'amount', amount), bar);
}
