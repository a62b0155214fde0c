package dev.oarlock.internal.config;

import static java.util.Comparator.comparingInt;

import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Compares names as settings do: letter case, underscores and hyphens make no difference. */
public final class Spelling {
  private Spelling() {}

  static boolean same(String a, String b) {
    return fold(a).equals(fold(b));
  }

  /** The name that was most likely meant, if any is close. */
  public static Optional<String> nearest(String typed, List<String> names) {
    String folded = fold(typed);
    return names.stream()
        .filter(name -> isClose(folded, fold(name)))
        .min(comparingInt(name -> editDistance(folded, fold(name))));
  }

  /** Whether at most one letter is wrong, missing, extra, or swapped with the next. */
  static boolean withinOneEdit(String a, String b) {
    return editDistance(fold(a), fold(b)) <= 1;
  }

  /**
   * Whether it is close, and not by way of another first word, as db_timeout is to idle_timeout.
   */
  static boolean isVariantOf(String typed, String name) {
    String folded = fold(typed);
    return isClose(folded, fold(name))
        && (contains(name, typed)
            || editDistance(folded, fold(name)) <= 2
            || folded.startsWith(name.split("_", 2)[0]));
  }

  static boolean contains(String text, String part) {
    return fold(text).contains(fold(part));
  }

  private static boolean isClose(String typed, String name) {
    return (typed.length() > 3 && name.contains(typed))
        || editDistance(typed, name) <= Math.max(1, name.length() / 3);
  }

  private static String fold(String name) {
    return name.replace("_", "").replace("-", "").toLowerCase(Locale.ROOT);
  }

  /** Optimal string alignment: a swap of two neighbours is one edit. */
  private static int editDistance(String a, String b) {
    int[] older = new int[b.length() + 1];
    int[] above = new int[b.length() + 1];
    int[] row = new int[b.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 1; i <= a.length(); i++) {
      int[] spare = older;
      older = above;
      above = row;
      row = spare;
      row[0] = i;
      for (int j = 1; j < row.length; j++) {
        int replace = above[j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        row[j] = Math.min(replace, Math.min(above[j], row[j - 1]) + 1);
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          row[j] = Math.min(row[j], older[j - 2] + 1);
        }
      }
    }
    return row[b.length()];
  }
}
