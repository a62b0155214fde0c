package dev.oarlock.internal.sql.shape;

/** A value whose content is not part of a {@link Shape}, because it varies between executions. */
public sealed interface Operand {
  /** A JDBC {@code ?}, counted from 1 over the whole string. */
  record Parameter(int index) implements Operand {}

  /** A {@code $n}, as in the body of PREPARE. */
  record Positional(int index) implements Operand {}

  /** A string, a number, TRUE or FALSE, by its token. Only a number is ever negated. */
  record Literal(int token, boolean negated) implements Operand {}

  /**
   * {@code v::type}, {@code CAST(v AS type)} or {@code type 'v'}, without a type modifier.
   *
   * @param type the name in {@code pg_type}, such as {@code int4} for {@code integer}
   */
  record Cast(Operand value, String type) implements Operand {}

  /** Each element of an array: the right side of {@code = ANY (?)}. */
  record AnyElement(Operand array) implements Operand {}

  /** Any other expression, NULL and DEFAULT included. */
  record Computed() implements Operand {}
}
