package dev.oarlock.internal.sql;

import java.util.List;
import java.util.Set;

/**
 * What the body of a routine or a rule may run. The token positions in its shapes mean nothing.
 * Immutable. The factories are thread-safe and accept any text.
 *
 * @param statements its statements, and its expressions as SELECTs
 * @param readable false for another language and for dynamic SQL, which may do more than those
 * @param newColumns the columns of a trigger's NEW that it may assign
 * @param replacesNew whether a trigger may return a row that differs from NEW in other columns
 */
public record RoutineBody(
    List<Shape> statements, boolean readable, Set<String> newColumns, boolean replacesNew) {

  /** Reads {@code prosrc}, or the text of {@code pg_get_function_sqlbody}. */
  public static RoutineBody of(String source, String language) {
    BodyBuilder body = new BodyBuilder();
    body.addSource(source, language);
    return body.build();
  }

  /** Reads the condition and the actions in the text of {@code pg_get_ruledef}. */
  public static RoutineBody ofRule(String ruleDefinition) {
    BodyBuilder body = new BodyBuilder();
    body.addRule(ruleDefinition);
    return body.build();
  }
}
