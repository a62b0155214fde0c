package dev.oarlock.internal.store.advisory.server;

import dev.oarlock.internal.store.advisory.ApplicationLockKeys;
import dev.oarlock.internal.store.advisory.format.AdvisoryLock;
import dev.oarlock.internal.store.advisory.format.LockCallBuilder;
import dev.oarlock.internal.store.advisory.format.LockTag;
import dev.oarlock.internal.store.advisory.format.SummaryTag;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * Turns locks that last until the transaction ends into the server's kind, which a prepared
 * transaction keeps. The server refuses to prepare one that has a key in both ways, so where the
 * session needs a key too, one of the two takes another that says as much. Not thread-safe.
 */
public final class PreparedTransfer {
  private final AdvisoryContext member;
  private final SessionLockSet pins;
  private final Migrations migrations;
  private final List<AdvisoryLock> substitutes = new ArrayList<>();

  public PreparedTransfer(AdvisoryContext member, Migrations migrations) {
    this.member = member;
    this.pins = member.pins();
    this.migrations = migrations;
  }

  /** Call ahead of PREPARE TRANSACTION, with the locks that the session has just released. */
  public void begin(Collection<AdvisoryLock> released) throws SQLException {
    setKeySpacesAside();
    List<LockTag> marks =
        released.stream().map(pin -> LockTag.of(pin.key())).filter(Objects::nonNull).toList();
    marks.stream()
        .filter(SummaryTag.WHOLE_TABLE::is)
        .forEach(mark -> migrations.postpone(mark.low()));
    Set<AdvisoryLock> handed = new LinkedHashSet<>(released);
    for (LockTag mark : marks) {
      if (mark.phase() == LockTag.Phase.OWN && pins.isWanted(mark.pin())) {
        handed.add(mark.withDetail(mark.detail() ^ (ApplicationLockKeys.MARK_VARIANTS / 2)).pin());
      } else if (SummaryTag.OWN_LOCKS.is(mark) && pins.isWanted(mark.pin())) {
        shareOwnLocksFlag(mark, handed);
      }
    }
    handed.removeIf(pins::isWanted);
    if (!handed.isEmpty()) {
      LockCallBuilder calls = member.seat().condition("SELECT ");
      handed.forEach(calls::lockUntilEnd);
      member.seat().run(calls);
    }
    pins.catchUp();
  }

  /** The transaction's writes have taken these already, and cannot give them back. */
  private void setKeySpacesAside() {
    for (AdvisoryLock pin : pins.held()) {
      LockTag mark = LockTag.of(pin.key());
      if (mark != null
          && SummaryTag.KEY_SPACE.is(mark)
          && mark.detail() == 0
          && pins.isWanted(pin)) {
        List<AdvisoryLock> substitute = List.of(mark.withDetail(1).pin());
        substitutes.addAll(substitute);
        pins.retain(substitute);
        pins.setAside(pin);
      }
    }
  }

  /** Whoever probes for own locks probes for the whole table too, so either flag will do. */
  private void shareOwnLocksFlag(LockTag flag, Set<AdvisoryLock> handed) {
    migrations.postpone(flag.low());
    List<AdvisoryLock> wholeTable = SummaryTag.WHOLE_TABLE.pins(flag.low());
    if (pins.isWanted(wholeTable.get(0))) {
      pins.setAside(flag.pin());
    } else {
      handed.addAll(wholeTable);
    }
  }

  /** Has the session take its usual keys again. */
  public void end() {
    pins.restore();
    pins.release(substitutes);
    substitutes.clear();
  }
}
