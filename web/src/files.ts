/** Files in and out of the page. None is ever sent anywhere. */

/** A file with its path among the others. */
export interface NamedFile {
  path: string;
  file: File;
}

/** Asks the user for files, or for a folder. It stays pending if they cancel. */
export function pickFiles(folder: boolean): Promise<File[]> {
  const input = document.createElement("input");
  Object.assign(input, { type: "file", multiple: true, webkitdirectory: folder });
  return new Promise((resolve) => {
    input.addEventListener("change", () => resolve([...(input.files ?? [])].filter(isVisible)));
    input.click();
  });
}

/** A hidden folder such as `.git` may be far larger than the robot. */
function isVisible(file: File): boolean {
  return !file.webkitRelativePath.includes("/.");
}

async function filesUnder(entry: FileSystemEntry): Promise<NamedFile[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ path: entry.fullPath, file }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: NamedFile[] = [];
  // A reader gives a folder's entries a batch at a time.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return found;
    const visible = batch.filter((inner) => !inner.name.startsWith("."));
    found.push(...(await Promise.all(visible.map(filesUnder))).flat());
  }
}

/** The files of a drop, with those inside its folders. */
export async function droppedFiles(transfer: DataTransfer): Promise<(File | NamedFile)[]> {
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  return entries.length > 0 ? (await Promise.all(entries.map(filesUnder))).flat() : [...transfer.files];
}

export function download(name: string, bytes: Uint8Array<ArrayBuffer>): void {
  const KEPT_MS = 60_000;
  const url = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), KEPT_MS);
}
