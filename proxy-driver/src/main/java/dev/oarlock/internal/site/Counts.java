package dev.oarlock.internal.site;

/**
 * What has happened at a site.
 *
 * @param executions reads that were followed by their write
 * @param lost updates that were lost, or refused because they would have been
 * @param breaks update locks that were broken, or could not be had
 */
public record Counts(long executions, long lost, long breaks) {
  static final Counts NONE = new Counts(0, 0, 0);

  Counts plus(Counts other) {
    return new Counts(executions + other.executions, lost + other.lost, breaks + other.breaks);
  }

  Counts minus(Counts other) {
    return new Counts(executions - other.executions, lost - other.lost, breaks - other.breaks);
  }
}
