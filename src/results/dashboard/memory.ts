/** What a kiosk's browser cannot store is remembered until the page is closed. */
const unstored = new Map<string, string>();

export function recall(name: string): string | null {
  try {
    return unstored.get(name) ?? localStorage.getItem(`lathewatch.${name}`);
  } catch {
    return null;
  }
}

export function remember(name: string, value: string): void {
  try {
    localStorage.setItem(`lathewatch.${name}`, value);
  } catch {
    unstored.set(name, value);
  }
}
