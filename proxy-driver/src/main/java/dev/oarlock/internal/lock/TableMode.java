package dev.oarlock.internal.lock;

/** The modes of a table lock, weakest first. */
public enum TableMode {
  // The matrix: a column for each mode, in this order.
  ACCESS("+++++-"),
  INTENT_READ("++++--"),
  INTENT_WRITE("+++---"),
  READ("++-+--"),
  WRITE("+-----"),
  EXCLUSIVE("------");

  private final String compatibility;

  TableMode(String compatibility) {
    this.compatibility = compatibility;
  }

  @SuppressWarnings("EnumOrdinal") // The order is the matrix's.
  public boolean isCompatibleWith(TableMode other) {
    return compatibility.charAt(other.ordinal()) == '+';
  }

  /**
   * Whether the mode is about the whole table. Modes that are not never conflict with each other.
   */
  public boolean isStrong() {
    return compareTo(READ) >= 0;
  }

  /** Whether holding this mode on a table is as good as a record lock on each of its records. */
  public boolean covers(RecordMode mode) {
    return compareTo(mode == RecordMode.READ ? READ : WRITE) >= 0;
  }

  @Override
  public String toString() {
    return name().replace('_', ' ');
  }
}
