package dev.oarlock.internal.session;

import dev.oarlock.internal.monitor.Monitor;
import dev.oarlock.internal.plan.Footprint;
import dev.oarlock.internal.plan.RowAccess;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.postgres.Backend;
import java.util.List;

/** Tells the monitor of statements that wait for locks which they may never get to. */
final class Wideness {
  private Wideness() {}

  /** Returns whether the job has any. */
  static boolean report(Link link, List<Step> steps, StatementLocks locks) {
    if (!locks.isWide() || link.backend.status() == Backend.Status.FAILED) {
      return false;
    }
    for (Step step : steps) {
      Footprint.Anywhere anywhere = step.footprint().anywhere();
      List<RowAccess> blind =
          step.footprint().rows().stream().filter(rows -> locks.group(rows).isWide()).toList();
      if (anywhere != null && anywhere.writes()) {
        link.monitor.lockedWidely(step.tokens(), List.of(Monitor.ANY_TABLE), anywhere.reason());
      } else if (!blind.isEmpty()) {
        link.monitor.lockedWidely(
            step.tokens(),
            blind.stream().map(rows -> rows.table().lockName()).distinct().toList(),
            blind.get(0).reason());
      }
    }
    return true;
  }
}
