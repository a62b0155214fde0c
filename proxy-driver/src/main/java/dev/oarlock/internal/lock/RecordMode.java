package dev.oarlock.internal.lock;

/** The modes of a record lock. */
public enum RecordMode {
  READ(TableMode.INTENT_READ),
  WRITE(TableMode.INTENT_WRITE);

  private final TableMode intent;

  RecordMode(TableMode intent) {
    this.intent = intent;
  }

  /** The table mode that comes with a record lock of this mode. */
  public TableMode intent() {
    return intent;
  }

  public boolean covers(RecordMode other) {
    return this == WRITE || other == READ;
  }
}
