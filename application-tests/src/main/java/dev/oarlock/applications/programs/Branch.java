package dev.oarlock.applications.programs;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;

@Entity
public class Branch {
  @Id int id;
  String name = "";
}
