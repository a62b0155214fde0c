package dev.oarlock.internal.exec;

import dev.oarlock.internal.call.SqlCall;
import dev.oarlock.internal.plan.Guards;
import dev.oarlock.internal.plan.Step;
import dev.oarlock.internal.sql.text.Spliced;
import dev.oarlock.internal.sql.text.Splicer;
import dev.oarlock.internal.sql.text.Tokens;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;

/**
 * A call's SQL with an attempt's guards, and with the columns that its cursors need.
 *
 * @param hiddenColumns how many columns each step has gained
 */
public record Rewriting(List<Spliced> entries, List<Integer> hiddenColumns) {
  static Rewriting of(
      SqlCall call,
      List<Step> steps,
      Function<Step, List<Guards.Test>> tests,
      ResultHandler results) {
    List<Spliced> entries = new ArrayList<>();
    List<Integer> hidden = new ArrayList<>(steps.size());
    for (int entry = 0; entry < call.entries().size(); entry++) {
      Tokens tokens = call.entries().get(entry).sql().tokens();
      boolean sameAsFirst = entry > 0 && call.isPrepared();
      Splicer splicer = new Splicer(tokens);
      for (int i = hidden.size(); i < steps.size() && steps.get(i).entry() == entry; i++) {
        hidden.add(
            sameAsFirst
                ? 0
                : results.addColumns(i, splicer)
                    + new Guards(tokens, splicer).add(tests.apply(steps.get(i))));
      }
      entries.add(sameAsFirst ? entries.get(0) : splicer.render());
    }
    return new Rewriting(entries, hidden);
  }
}
