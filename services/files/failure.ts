/** Something that was rightly asked for could not be done. Like an `InputError`, it says why and needs no stack. */
export class Failure extends Error {
  override readonly name = "Failure";
}
