package dev.oarlock.internal.config;

import static java.util.Comparator.comparingInt;

import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Compares the names of settings, which ignore letter case and underscores. */
final class Spelling {
  private Spelling() {}

  static boolean same(String a, String b) {
    return fold(a).equals(fold(b));
  }

  /** The name that was most likely meant, if any is close. */
  static Optional<String> nearest(String typed, List<String> names) {
    String folded = fold(typed);
    return names.stream()
        .filter(name -> isClose(folded, fold(name)))
        .min(comparingInt(name -> editDistance(folded, fold(name))));
  }

  private static boolean isClose(String typed, String name) {
    return (typed.length() > 3 && name.contains(typed))
        || editDistance(typed, name) <= Math.max(1, name.length() / 3);
  }

  private static String fold(String name) {
    return name.replace("_", "").toLowerCase(Locale.ROOT);
  }

  private static int editDistance(String a, String b) {
    int[] row = new int[b.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 1; i <= a.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j < row.length; j++) {
        int replace = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replace, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[b.length()];
  }
}
