# Takes a Debian host that has only Node and nginx to a running shop, on port 80.
# A new version is a change of "version" and "sha256", and drops no request.
project: empty-host

vars:
  version: 1.0.0
  sha256: e41c708bab0a77650c2f4638c6f91598ba0374ccb688428cdc6e979367e0e332
  releases: http://127.0.0.1:8000

users:
  shop: { home: /var/lib/shop, description: The shop }

files:
  /var/lib/shop: { directory: true, owner: shop, group: shop, mode: '0750' }
  /opt/shop/${{ vars.version }}:
    url: ${{ vars.releases }}/shop-${{ vars.version }}.tar.gz
    sha256: ${{ vars.sha256 }}
    unpack: true
    strip: 1
  /etc/nginx/sites-available/shop:
    content: |
      # With max_fails=0, nginx does not go on avoiding an instance that is back.
      upstream shop {
        server 127.0.0.1:8201 max_fails=0;
        server 127.0.0.1:8202 max_fails=0;
        server 127.0.0.1:8203 max_fails=0;
      }
      server {
        listen 80 default_server;
        location / {
          proxy_pass http://shop;
        }
      }
  /etc/nginx/sites-enabled/shop: { link: ../sites-available/shop }
  /etc/nginx/sites-enabled/default: { absent: true }

units:
  shop@.service:
    Unit:
      Description: Shop on port %i
    Service:
      ExecStart: node /opt/shop/${{ vars.version }}/server.mjs %i
      User: shop
      Restart: on-failure
    Install:
      WantedBy: multi-user.target
    instances: [8201, 8202, 8203]
    health: { http: 'http://127.0.0.1:%i/' }
    rollout: { batch: 1, pause: 1s }

  nginx.service:
    enabled: true
    reload_on: [/etc/nginx]
    check: [/usr/sbin/nginx, -t]
    health: { http: 'http://127.0.0.1/' }
