package dev.oarlock.compat.oracle;

/** A record, existing or not, by its base table and the rank of its {@link Key}. */
record RecordId(String table, int rank) {
  @Override
  public String toString() {
    return table + "#" + rank;
  }
}
