package dev.oarlock.internal.sql.shape;

import java.util.List;

/**
 * What is certain about the rows that a statement picks from its target.
 *
 * @param matches conditions that every such row meets
 * @param residual whether anything else narrows the choice: another condition, a join, a LIMIT
 */
public record Filter(List<Match> matches, boolean residual) {
  public static final Filter UNKNOWN = new Filter(List.of(), true);

  /**
   * The columns equal one of the rows: {@code a = 1}, {@code a IN (1, 2)}, {@code (a, b) = (1, 2)}.
   * A column is qualified by the target's name or not at all, so it is the target's if the target
   * has such a column.
   */
  public record Match(List<String> columns, List<List<Operand>> rows) {}
}
