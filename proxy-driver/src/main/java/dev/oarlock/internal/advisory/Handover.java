package dev.oarlock.internal.advisory;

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
final class Handover {
  private final Member member;
  private final Pins pins;
  private final Migrations migrations;
  private final List<Pin> substitutes = new ArrayList<>();

  Handover(Member member, Migrations migrations) {
    this.member = member;
    this.pins = member.pins();
    this.migrations = migrations;
  }

  /** Call ahead of PREPARE TRANSACTION, with the locks that the session has just released. */
  void begin(Collection<Pin> released) throws SQLException {
    setKeySpacesAside();
    List<Mark> marks =
        released.stream().map(pin -> Mark.of(pin.key())).filter(Objects::nonNull).toList();
    marks.stream().filter(Flag.WHOLE_TABLE::is).forEach(mark -> migrations.postpone(mark.low()));
    Set<Pin> handed = new LinkedHashSet<>(released);
    for (Mark mark : marks) {
      if (mark.phase() == Mark.Phase.OWN && pins.isWanted(mark.pin())) {
        handed.add(mark.withDetail(mark.detail() ^ (OwnLocks.MARK_VARIANTS / 2)).pin());
      } else if (Flag.OWN_LOCKS.is(mark) && pins.isWanted(mark.pin())) {
        shareOwnLocksFlag(mark, handed);
      }
    }
    handed.removeIf(pins::isWanted);
    if (!handed.isEmpty()) {
      Calls calls = member.seat().condition("SELECT ");
      handed.forEach(calls::lockUntilEnd);
      member.seat().run(calls);
    }
    pins.catchUp();
  }

  /** The transaction's writes have taken these already, and cannot give them back. */
  private void setKeySpacesAside() {
    for (Pin pin : pins.held()) {
      Mark mark = Mark.of(pin.key());
      if (mark != null && Flag.KEY_SPACE.is(mark) && mark.detail() == 0 && pins.isWanted(pin)) {
        List<Pin> substitute = List.of(mark.withDetail(1).pin());
        substitutes.addAll(substitute);
        pins.retain(substitute);
        pins.setAside(pin);
      }
    }
  }

  /** Whoever probes for own locks probes for the whole table too, so either flag will do. */
  private void shareOwnLocksFlag(Mark flag, Set<Pin> handed) {
    migrations.postpone(flag.low());
    List<Pin> wholeTable = Flag.WHOLE_TABLE.pins(flag.low());
    if (pins.isWanted(wholeTable.get(0))) {
      pins.setAside(flag.pin());
    } else {
      handed.addAll(wholeTable);
    }
  }

  /** Has the session take its usual keys again. */
  void end() {
    pins.restore();
    pins.release(substitutes);
    substitutes.clear();
  }
}
