package dev.oarlock.applications.programs;

/** An application that counts something in its database. Its constructor takes a data source. */
public interface Program {
  /** Does one piece of work, which adds one to the count. Each client is a thread of its own. */
  void perform(int client) throws Exception;

  /** The count, as the database has it. */
  long count() throws Exception;
}
