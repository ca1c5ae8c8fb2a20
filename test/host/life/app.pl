#!/usr/bin/perl
# Every daemon of the project: app UNIT PORT. It logs its start, and answers with what it was started with.
use Socket;
my $version = '@VERSION@';
my $fault = '@FAULT@';
my ($unit, $port) = @ARGV;
$fault = '' if index($unit, '@VICTIM@') != 0;
$SIG{PIPE} = 'IGNORE';

open my $log, '>>', '/var/log/life' or die $!;
print $log "$unit $version\n";
close $log;
exit 1 if $fault eq 'crashes';

# As an app that loads its code late, it stays in its release, and fails once that has gone.
my ($folder, $file) = $0 =~ m{^(.*/)?(.*)};
chdir $folder if $folder;

socket my $server, AF_INET, SOCK_STREAM, 0;
setsockopt $server, SOL_SOCKET, SO_REUSEADDR, 1;
bind $server, pack_sockaddr_in($port, INADDR_LOOPBACK) or die $!;
listen $server, 64;
socket my $systemd, AF_UNIX, SOCK_DGRAM, 0;
send $systemd, 'READY=1', 0, pack_sockaddr_un($ENV{NOTIFY_SOCKET} =~ s/^@/\0/r);

while (accept my $client, $server) {
  while (<$client>) { last if /^\r?$/ }
  my $status = -e $file && !$fault ? 200 : 500;
  my $body = "$unit $status $version " . ($ENV{SECRET} // 'none') . "\n";
  syswrite $client, "HTTP/1.0 $status -\r\nContent-Length: " . length($body) . "\r\n\r\n$body";
}
