/** What a file's name says that it holds. */

export function isSampleFile(name: string): boolean {
  return /\.(json|cbor|csv|txt|wav)$/i.test(name);
}

export function isPictureFile(name: string): boolean {
  return /\.(png|jpe?g)$/i.test(name);
}
