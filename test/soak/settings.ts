function setting(name: string, fallback: number) {
  const value = Number(process.env[name] ?? fallback);
  if (Number.isFinite(value) && value > 0) return value;
  console.error(`${name} must be a number above 0`);
  process.exit(2);
}

export const SEED = Math.ceil(setting("SOAK_SEED", 1));
export const SIMULATED_HOURS = setting("SOAK_HOURS", 24);
export const REAL_MINUTES = setting("SOAK_MINUTES", 10);
