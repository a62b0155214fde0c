package dev.oarlock.internal.lostupdate;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.key.RecordKey;
import dev.oarlock.internal.lostupdate.statement.ObservedStatement;
import dev.oarlock.internal.lostupdate.statement.WriteTarget;
import dev.oarlock.internal.sql.text.Tokens;
import dev.oarlock.internal.updatelock.Rows;
import java.util.Map;
import java.util.Set;

/**
 * Some rows that a call is about to write.
 *
 * @param index which of the call's entries it is in
 * @param step which of all the call's statements it is
 */
record PlannedWrite(
    int index,
    int step,
    SqlCall.Entry entry,
    ObservedStatement statement,
    WriteTarget target,
    Rows rows) {
  long table() {
    return target.table().lockId();
  }

  PlannedWrite onlyOf(RecordKey key) {
    return new PlannedWrite(
        index, step, entry, statement, target, new Rows(Set.of(key), Map.of(), false));
  }

  Tokens tokens() {
    return entry.sql().tokens();
  }
}
