package dev.oarlock.internal.exec;

import dev.oarlock.internal.catalog.Relation;
import dev.oarlock.internal.context.ConnectionSettings;
import dev.oarlock.internal.error.Fault;
import dev.oarlock.internal.lock.LockOwner;
import java.sql.SQLException;
import java.util.List;

/**
 * Under {@code on_conflict=fail} or {@code skip}, the chance that the server would make a call wait
 * for uncommitted work in a way that no lock here shows: on a unique index, a foreign key, or rows
 * that cannot be known.
 *
 * @param table one of the call's tables, in which others have uncommitted work
 */
public record HiddenWaitRisk(Relation table, List<LockOwner> writers) {
  SQLException error(ConnectionSettings settings, SQLException lockTimeout) {
    SQLException conflict =
        settings.error(
            Fault.RECORD_LOCKED,
            "the statement needs a row that is locked by uncommitted work; %s is being written by %s",
            table.lockName(),
            writers);
    conflict.initCause(lockTimeout);
    return conflict;
  }
}
