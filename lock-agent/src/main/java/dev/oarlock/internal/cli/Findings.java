package dev.oarlock.internal.cli;

import dev.oarlock.internal.site.LostUpdate;
import dev.oarlock.internal.site.SiteFile;
import dev.oarlock.internal.text.Printable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The sites of a file or of one of a JVM's databases, and the words that the terminal and the page
 * share.
 *
 * @param database null for a file, which does not say
 * @param sites worst first
 */
record Findings(String title, Target.@Nullable Database database, List<LostUpdate> sites) {
  static final String NONE =
      "No read has been seen to feed a write. Oarlock looks for them only while lost_updates is report, prevent or strict.";

  /** An ORM's list of columns can fill a screen. The table and the condition come after it. */
  private static final int STATEMENT_HEAD = 80;

  private static final int STATEMENT_TAIL = 200;

  static Findings of(JvmTarget.Bean database) {
    return new Findings(database.title(), database, database.bean().getLostUpdates());
  }

  static Findings of(Path file) throws IOException {
    return new Findings(Printable.of(file.toString()), null, SiteFile.findingsIn(file));
  }

  /** Those that occur, worst first. */
  List<String> states() {
    return sites.stream().map(LostUpdate::state).distinct().toList();
  }

  List<LostUpdate> in(String state) {
    return sites.stream().filter(site -> site.state().equals(state)).toList();
  }

  String totals() {
    return count(sites.stream().mapToLong(LostUpdate::lost).sum(), "lost update")
        + " at "
        + count(sites.size(), "site");
  }

  static String counts(LostUpdate site) {
    return String.format(
            Locale.ROOT, "%,d lost in %s", site.lost(), count(site.executions(), "execution"))
        + (site.breaks() == 0 ? "" : ", " + count(site.breaks(), "broken lock"));
  }

  static String abridged(String statement) {
    if (statement.codePointCount(0, statement.length()) <= STATEMENT_HEAD + STATEMENT_TAIL) {
      return statement;
    }
    return statement.substring(0, statement.offsetByCodePoints(0, STATEMENT_HEAD))
        + " ... "
        + statement.substring(statement.offsetByCodePoints(statement.length(), -STATEMENT_TAIL));
  }

  /** The frames of a read's or a write's site, innermost first. */
  static List<String> frames(String callers) {
    return List.of(callers.split(" < ", -1));
  }

  static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }
}
