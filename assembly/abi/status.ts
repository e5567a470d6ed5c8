/** What an export returns when it has no count to give. These numbers never change. */
export enum Status {
  Ok = 0,
  InvalidArgument = -1,
  InvalidValue = -2,
  TooLarge = -3,
  NotAModelFile = -4,
  NewerFormat = -5,
  DamagedFile = -6,
  InvalidTape = -7,
}
