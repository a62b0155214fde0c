package dev.oarlock.internal.lock;

/** A record's name in a test. */
record Key(Object space, int number) implements RecordId {
  static Key of(int number) {
    return new Key("id", number);
  }

  @Override
  public String toString() {
    return space + "=" + number;
  }
}
