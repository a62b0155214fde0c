package dev.oarlock.internal.sql.routine;

import dev.oarlock.internal.sql.syntax.DottedName;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Follows what a trigger function does to the row that it returns. */
final class TriggerRows {
  /** What is assigned of NEW or OLD. */
  private static final class Changes {
    final Set<String> columns = new HashSet<>();
    boolean whole;
  }

  private final Changes ofNew = new Changes();
  private final Changes ofOld = new Changes();
  private boolean returnsOld;

  /** Notes a variable or a field that is assigned. It may be qualified by the function's name. */
  void assign(DottedName target) {
    List<String> parts = target.parts();
    for (int i = 0; i < Math.min(2, parts.size()); i++) {
      String part = parts.get(i);
      if (part.equals("new") || part.equals("old")) {
        Changes changes = part.equals("new") ? ofNew : ofOld;
        if (i + 1 < parts.size()) {
          changes.columns.add(parts.get(i + 1));
        } else {
          changes.whole = true;
        }
        return;
      }
    }
  }

  void returnOld() {
    returnsOld = true;
  }

  /** Notes that any row may be returned. */
  void loseTrack() {
    ofNew.whole = true;
  }

  /** Changes to OLD count if it is returned, since it then takes the place of NEW. */
  Set<String> newColumns() {
    Set<String> columns = new HashSet<>(ofNew.columns);
    if (returnsOld) {
      columns.addAll(ofOld.columns);
    }
    return Set.copyOf(columns);
  }

  boolean replacesNew() {
    return ofNew.whole || (returnsOld && ofOld.whole);
  }
}
