package dev.oarlock.internal.lock;

/** A record's name in a test. */
record Key(Object space, long number) implements RecordId {
  static Key of(int number) {
    return new Key("id", number);
  }

  /** Odd keys are kept as numbers and even ones as objects, so that tests meet both. */
  @Override
  public Numbering numbering() {
    return number % 2 == 0 ? null : again -> new Key(space, again);
  }

  @Override
  public String toString() {
    return space + "=" + number;
  }
}
