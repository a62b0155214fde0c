package dev.oarlock.internal.plan;

import dev.oarlock.internal.catalog.SearchPath;
import org.jspecify.annotations.Nullable;

/**
 * How a piece of SQL comes to run.
 *
 * @param via what runs it, such as "trigger audit"; null for the application's own statement
 * @param inText whether it stands in the text that is being sent, with its values
 * @param deferred whether it may run as late as the commit
 */
record Origin(SearchPath path, @Nullable String via, boolean inText, boolean deferred) {

  boolean isDirect() {
    return via == null;
  }

  /** The outermost cause is the one that a user can see in the statement, so it is kept. */
  Origin through(String cause) {
    return new Origin(path, via == null ? cause : via, false, deferred);
  }

  Origin under(SearchPath otherPath) {
    return new Origin(otherPath, via, inText, deferred);
  }

  Origin later() {
    return new Origin(path, via, inText, true);
  }

  Origin outOfText() {
    return new Origin(path, via, false, deferred);
  }

  String explain(String direct) {
    return via == null ? direct : direct + " by " + via;
  }
}
