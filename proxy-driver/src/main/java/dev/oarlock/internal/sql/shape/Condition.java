package dev.oarlock.internal.sql.shape;

import dev.oarlock.internal.sql.text.Span;
import java.util.List;

/**
 * A place where a condition on a target's rows stands or could be added: a WHERE clause, that of ON
 * CONFLICT DO UPDATE, or the AND of a MERGE's WHEN clause.
 *
 * @param span the condition without its keyword; if there is none, where it would go
 * @param keyword what introduces a condition here
 * @param conjuncts the operands of its top-level ANDs, or all of it as one
 * @param finalSay whether the server evaluates it as written, for one candidate row at a time, and
 *     never uses it to plan scans and joins; true for MERGE and ON CONFLICT
 */
public record Condition(Span span, String keyword, List<Conjunct> conjuncts, boolean finalSay) {
  /**
   * One operand of the top-level AND.
   *
   * @param calls everything in it that may be a function call
   * @param repeatable whether, those calls aside, a second evaluation gives the same and does
   *     nothing more; false if it locks, limits or samples rows
   */
  public record Conjunct(Span span, List<Name> calls, boolean repeatable) {}
}
