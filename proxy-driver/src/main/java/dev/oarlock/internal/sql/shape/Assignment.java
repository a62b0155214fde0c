package dev.oarlock.internal.sql.shape;

/**
 * Where the new value of a column comes from.
 *
 * @param value the expression, as far as it is no more than a value
 */
public record Assignment(Source source, Operand value) {
  /** What the value depends on. */
  public enum Source {
    /** A parameter or a constant, which the application may have made from what it read. */
    APPLICATION,
    /** The column's own value, as in {@code n = n + 1}. */
    OLD_VALUE,
    /** Only the server, as with {@code now()} or a subquery. */
    SERVER
  }
}
