package dev.oarlock.internal.session;

import dev.oarlock.internal.plan.Guards;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.sql.Spliced;
import dev.oarlock.internal.sql.Splicer;
import dev.oarlock.internal.sql.Tokens;
import java.util.ArrayList;
import java.util.List;

/**
 * A job's SQL with an attempt's guards, and with the columns that its cursors need.
 *
 * @param hiddenColumns how many columns each step has gained
 */
record Rewriting(Job.Rewrite rewrite, List<Integer> hiddenColumns) {
  /** Adds columns to a step's select list, and returns how many. */
  @FunctionalInterface
  interface Columns {
    int addTo(int step, Splicer splicer);
  }

  static Rewriting of(Job job, List<Step> steps, Attempt attempt, Columns columns) {
    List<Spliced> entries = new ArrayList<>();
    List<Integer> hidden = new ArrayList<>(steps.size());
    for (int entry = 0; entry < job.entries().size(); entry++) {
      Tokens tokens = job.entries().get(entry).sql().tokens();
      boolean sameAsFirst = entry > 0 && job.isPrepared();
      Splicer splicer = new Splicer(tokens);
      for (int i = hidden.size(); i < steps.size() && steps.get(i).entry() == entry; i++) {
        hidden.add(
            sameAsFirst
                ? 0
                : columns.addTo(i, splicer)
                    + new Guards(tokens, splicer).add(attempt.testsFor(steps.get(i))));
      }
      entries.add(sameAsFirst ? entries.get(0) : splicer.render());
    }
    return new Rewriting(new Job.Rewrite(entries, !attempt.isPlain()), hidden);
  }
}
