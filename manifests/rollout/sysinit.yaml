# Three instances behind nginx, on http://127.0.0.1:8100/. Neither of these deploys drops a request:
#   sudo sysinit apply -f manifests/rollout --var release=2
# or, for blue-green, with other ports under "instances" and in "upstream".
project: rollout

vars:
  release: 1

units:
  store@.service:
    Unit:
      Description: Store on port %i
    Service:
      ExecStart: node /opt/store/server.mjs %i
      Environment: { RELEASE: '${{ vars.release }}' }
      DynamicUser: true
      Restart: on-failure
    Install:
      WantedBy: multi-user.target
    instances: [8101, 8102, 8103]
    health: { http: 'http://127.0.0.1:%i/up' }
    rollout: { batch: 1, pause: 1s }

  # An nginx of its own, so that the example leaves /etc/nginx alone.
  store-proxy.service:
    Unit:
      Description: Proxy for the store
    Service:
      ExecStart: /usr/sbin/nginx -c /etc/store/nginx.conf
      ExecReload: /bin/kill -HUP $MAINPID
      KillSignal: SIGQUIT
      KillMode: mixed
    Install:
      WantedBy: multi-user.target
    reload_on: [/etc/store/nginx.conf]
    check: [/usr/sbin/nginx, -t, -c, /etc/store/nginx.conf]
    health: { http: 'http://127.0.0.1:8100/up' }

files:
  /opt/store/server.mjs: { source: server.mjs }
  /etc/store/nginx.conf:
    content: |
      daemon off;
      pid /run/store-proxy.pid;
      error_log stderr crit;
      events {}
      http {
        access_log off;
        # With max_fails=0, nginx does not go on avoiding an instance that is back.
        upstream store {
          server 127.0.0.1:8101 max_fails=0;
          server 127.0.0.1:8102 max_fails=0;
          server 127.0.0.1:8103 max_fails=0;
        }
        server {
          listen 127.0.0.1:8100;
          location / {
            proxy_pass http://store;
            proxy_next_upstream error timeout http_500;
          }
        }
      }
