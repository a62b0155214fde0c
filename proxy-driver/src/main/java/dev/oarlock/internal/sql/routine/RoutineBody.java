package dev.oarlock.internal.sql.routine;

import dev.oarlock.internal.sql.shape.Shape;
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
 * @param outlastsRollback whether it may move or close a cursor that it has not opened, or prepare
 *     or deallocate a statement
 */
public record RoutineBody(
    List<Shape> statements,
    boolean readable,
    Set<String> newColumns,
    boolean replacesNew,
    boolean outlastsRollback) {}
