package dev.oarlock.internal.sql.routine;

import java.util.HashMap;
import java.util.Map;

/** The cursors that a PL/pgSQL body is certain to have opened, at the place that is being read. */
final class OpenedCursors {
  private final Map<String, Integer> depths = new HashMap<>();
  private int depth;

  void opened(String cursor) {
    depths.putIfAbsent(cursor, depth);
  }

  void assigned(String variable) {
    depths.remove(variable);
  }

  boolean contains(String cursor) {
    return depths.containsKey(cursor);
  }

  void enterBlock() {
    depth++;
  }

  /** What the last branch has opened need not be open in the next. */
  void nextBranch() {
    depths.values().removeIf(opened -> opened >= depth);
  }

  void leaveBlock() {
    nextBranch();
    depth--;
  }
}
