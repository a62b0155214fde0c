package dev.oarlock.internal.site;

/** How a write depends on a read. */
public enum Dependence {
  /** It stores a value in a column that was read. */
  OVERWRITE,
  /** It deletes a record that was read. */
  DELETE,
  /** It adds to a column that was read, perhaps in order to check it. */
  INCREMENT,
  /** It inserts a row that was looked for, or counted. */
  ABSENCE,
  /** It inserts a value into a column whose maximum was read. */
  MAXIMUM;

  public boolean isInsert() {
    return this == ABSENCE || this == MAXIMUM;
  }
}
