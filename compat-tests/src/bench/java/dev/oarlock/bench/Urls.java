package dev.oarlock.bench;

/** The contenders' URLs, each from a plain one that has parameters already. */
final class Urls {
  static {
    // Or it would write each statement to a log.
    System.setProperty("p6spy.config.modulelist", "com.p6spy.engine.spy.P6SpyFactory");
  }

  private Urls() {}

  static String oarlock(String plain, String... settings) {
    StringBuilder url = new StringBuilder(plain.replace("jdbc:", "jdbc:oarlock:"));
    for (String setting : settings) {
      url.append("&oarlock.").append(setting);
    }
    return url.toString();
  }

  static String p6spy(String plain) {
    return plain.replace("jdbc:", "jdbc:p6spy:");
  }

  /** Through a {@link Wire}. */
  static String wired(String url) {
    return url + "&sslmode=disable&socketFactory=" + Wire.class.getName();
  }
}
