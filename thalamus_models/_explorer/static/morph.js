// Changes a part of the page in place, so that the focus, a click that is under way and unfinished typing all survive.

export function morph(element, html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  morphChildren(element, template.content);
}

function morphChildren(old, wanted) {
  const olds = [...old.childNodes];
  [...wanted.childNodes].forEach((node, place) => {
    const present = olds[place];
    if (!present) old.append(node);
    else if (present.nodeName !== node.nodeName || present.id !== node.id) present.replaceWith(node);
    else if (node.nodeType === Node.ELEMENT_NODE) morphElement(present, node);
    else if (present.data !== node.data) present.data = node.data;
    olds[place] = null;
  });
  olds.forEach(node => node?.remove());
}

function morphElement(old, wanted) {
  const isField = old.matches("input, select");
  const given = field => field.getAttribute("value") ?? field.querySelector("[selected]")?.value;
  // A field that acts at once always shows the present settings, unless it is being typed in. Others hold a draft.
  const follows = isField && (old.dataset.do ? !old.dataset.typing : given(old) !== given(wanted));
  const value = wanted.value;
  for (const { name } of [...old.attributes]) {
    if (!wanted.hasAttribute(name) && name !== "open" && name !== "data-typing") old.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  const draft = old.value;
  morphChildren(old, wanted);
  if (isField && old.value !== (follows ? value : draft)) old.value = follows ? value : draft;
  if (old.selectedIndex === -1) old.value = value;
}
