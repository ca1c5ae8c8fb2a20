project: demo

units:
  # A web service. The apply succeeds only once its probe answers.
  demo-web.service:
    Unit:
      Description: Demo web service
    Service:
      ExecStart: node /opt/sysinit-demo/web.mjs
      Environment: { PORT: 8080, GREETING: Hello from sysinit }
      DynamicUser: true
      Restart: on-failure
    Install:
      WantedBy: multi-user.target
    health: { http: 'http://127.0.0.1:8080/up', timeout: 30s }

  # A timer and its job, which adds a line to /var/lib/demo-report/uptime.log.
  demo-report.timer:
    Unit:
      Description: Demo report, at once and then every minute
    Timer:
      OnActiveSec: 0
      OnUnitActiveSec: 1min
      AccuracySec: 1s
    Install:
      WantedBy: timers.target

  demo-report.service:
    Unit:
      Description: Demo report
    Service:
      Type: oneshot
      ExecStart: node /opt/sysinit-demo/report.mjs
      DynamicUser: true
      StateDirectory: demo-report

  # A socket, and the service that systemd starts at the first connection.
  demo-echo.socket:
    Unit:
      Description: Demo echo socket
    Socket:
      ListenStream: 127.0.0.1:8081
    Install:
      WantedBy: sockets.target

  demo-echo.service:
    Unit:
      Description: Demo echo service
    Service:
      ExecStart: node /opt/sysinit-demo/echo.mjs
      DynamicUser: true

files:
  /opt/sysinit-demo/web.mjs: { source: web.mjs }
  /opt/sysinit-demo/report.mjs: { source: report.mjs }
  /opt/sysinit-demo/echo.mjs: { source: echo.mjs }
