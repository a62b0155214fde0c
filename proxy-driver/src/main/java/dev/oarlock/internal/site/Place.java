package dev.oarlock.internal.site;

import java.util.List;

/**
 * A statement in the source. It is printable, and has no values in it.
 *
 * @param frames see {@link CallStack#names}
 */
public record Place(String statement, List<String> frames) {
  public Place {
    frames = List.copyOf(frames);
  }

  /** The frames on one line. */
  public String callers() {
    return frames.isEmpty() ? "unknown" : String.join(" < ", frames);
  }
}
