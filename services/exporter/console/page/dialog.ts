import { byId } from './dom.ts';

/**
 * Shows a dialog until `submit` succeeds or the user cancels, and says which. What `submit` throws is shown in the
 * dialog, which stays open for another try.
 */
export function ask(id: string, submit: () => unknown, fault = ''): Promise<boolean> {
  const dialog = byId<HTMLDialogElement>(id);
  const faultText = dialog.querySelector('.fault') as HTMLElement;
  let isBusy = false;
  faultText.textContent = fault;
  dialog.onclick = ({ target }) => {
    if (target instanceof Element && target.matches('[data-cancel]')) dialog.close();
  };
  dialog.onsubmit = async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    try {
      await submit();
      dialog.close('done');
    } catch (error) {
      faultText.textContent = (error as Error).message;
    }
    isBusy = false;
  };
  dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === 'done');
  });
}

let toastTimer: number | undefined;

/** Says what an action did, for long enough to read it. */
export function toast(text: string, isFault = false): void {
  const element = byId('toast');
  element.textContent = text;
  element.classList.toggle('bad', isFault);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => element.replaceChildren(), 3000 + 60 * text.length);
}
