<?xml version="1.0" encoding="UTF-8"?>
<!-- Pins the peer. The benchmark copies its jars with `mvn dependency:copy-dependencies`. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>pointsim.bench</groupId>
  <artifactId>tai-e</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <dependencies>
    <dependency>
      <groupId>net.pascal-lab</groupId>
      <artifactId>tai-e</artifactId>
      <version>0.5.2</version>
    </dependency>
  </dependencies>
</project>
