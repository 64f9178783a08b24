export async function exportZip(..._: unknown[]): Promise<void> {}
export async function importZip(..._: unknown[]): Promise<void> {}
export async function clone(..._: unknown[]): Promise<void> {}
export async function clean(..._: unknown[]): Promise<void> {}
