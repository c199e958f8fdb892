package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/client-go/kubernetes"
	"k8s.io/client-go/rest"
	"k8s.io/component-base/cli"
	"k8s.io/kubernetes/cmd/kube-apiserver/app"

	"github.com/makespan-scheduler/makespan/internal/loopback"
)

// apiServerCommand, as the first argument, makes this program kube-apiserver.
// The server runs in a process of its own so that it can be killed.
const apiServerCommand = "kube-apiserver"

const apiServerLog = "kube-apiserver.log"

// serveAPI is the main function of that process.
func serveAPI(args []string) int {
	go whenOrphaned(func() { os.Exit(1) })
	command := app.NewAPIServerCommand()
	command.SetArgs(args)
	return cli.Run(command)
}

// apiServer starts and kills the process.
type apiServer struct {
	dir   string
	args  []string
	admin *rest.Config

	process *os.Process // nil before the first start
	exited  chan struct{}
}

func newAPIServer(dir, etcdURL string, o options) (*apiServer, error) {
	address, port, err := o.listenAddress()
	if err != nil {
		return nil, err
	}
	admin, err := writeCredentials(dir, fmt.Sprintf("https://%s:%d", address, port))
	if err != nil {
		return nil, fmt.Errorf("writing credentials: %w", err)
	}
	admin.ContentType = runtime.ContentTypeProtobuf
	admin.QPS = -1
	s := &apiServer{dir: dir, admin: admin}
	s.args = []string{
		apiServerCommand,
		"--etcd-servers=" + etcdURL,
		"--authorization-mode=RBAC",
		"--token-auth-file=" + s.path(tokenFile),
		"--tls-cert-file=" + s.path(certFile),
		"--tls-private-key-file=" + s.path(keyFile),
		"--service-account-issuer=https://kubernetes.default.svc",
		"--service-account-key-file=" + s.path(signingKeyFile),
		"--service-account-signing-key-file=" + s.path(signingKeyFile),
		"--service-cluster-ip-range=10.96.0.0/16",
		"--allow-privileged",
		// These fill the authentication ConfigMap that schedulers read. The
		// authority's key is not kept, so it signs no client certificate.
		"--client-ca-file=" + s.path(certFile),
		"--requestheader-client-ca-file=" + s.path(certFile),
		"--requestheader-allowed-names=front-proxy-client",
		"--requestheader-username-headers=X-Remote-User",
		// No controller here lifts the not-ready taint.
		"--disable-admission-plugins=TaintNodesByCondition",
		// Endpoints may not hold a loopback address.
		"--endpoint-reconciler-type=none",
	}
	if o.realNode == "" {
		// Nor does one create default service accounts.
		s.args = append(s.args, "--disable-admission-plugins=ServiceAccount")
	}
	if o.emulatedVersion != "" {
		s.args = append(s.args, "--emulated-version="+o.emulatedVersion)
	}
	s.args = append(s.args, o.apiServerArgs...)
	s.args = append(s.args, "--bind-address="+address, "--advertise-address="+address, fmt.Sprint("--secure-port=", port))
	return s, nil
}

// serviceIP is that of the Service "kubernetes": the first of the range.
const serviceIP = "10.96.0.1"

// listenAddress is where real pods look for the server, if there are any. That saves a kube-proxy.
func (o options) listenAddress() (address string, port int, err error) {
	if o.realNode != "" {
		return serviceIP, 443, nil
	}
	port, err = loopback.FreePort()
	return "127.0.0.1", port, err
}

func (s *apiServer) path(name string) string { return filepath.Join(s.dir, name) }

// start starts the process and waits until it is ready.
func (s *apiServer) start(ctx context.Context) error {
	self, err := ownProgram()
	if err != nil {
		return err
	}
	log, err := os.OpenFile(s.path(apiServerLog), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()
	cmd := exec.Command(self, s.args...)
	cmd.Stdout, cmd.Stderr = log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} // Ctrl-C is for the sandbox to handle.
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("starting kube-apiserver: %w", err)
	}
	exited := make(chan struct{})
	s.process, s.exited = cmd.Process, exited
	go func() {
		_ = cmd.Wait() // The log says why.
		close(exited)
	}()
	return s.waitReady(ctx)
}

// ownProgram prefers the path that stays valid when the file is rebuilt.
func ownProgram() (string, error) {
	const running = "/proc/self/exe"
	if _, err := os.Stat(running); err == nil {
		return running, nil
	}
	return os.Executable()
}

func (s *apiServer) waitReady(ctx context.Context) error {
	client, err := kubernetes.NewForConfig(s.admin)
	if err != nil {
		return err
	}
	for !ready(ctx, client) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-s.exited:
			return s.failure()
		case <-time.After(100 * time.Millisecond):
		}
	}
	return nil
}

// ready also asks for two objects that the server creates in the background.
func ready(ctx context.Context, client kubernetes.Interface) bool {
	if client.Discovery().RESTClient().Get().AbsPath("/readyz").MaxRetries(0).Do(ctx).Error() != nil {
		return false
	}
	if _, err := client.CoreV1().Namespaces().Get(ctx, metav1.NamespaceDefault, metav1.GetOptions{}); err != nil {
		return false
	}
	_, err := client.CoreV1().ConfigMaps(metav1.NamespaceSystem).Get(ctx, "extension-apiserver-authentication", metav1.GetOptions{})
	return err == nil
}

func (s *apiServer) kill() {
	if s.process != nil {
		_ = s.process.Kill() // It may have ended already.
		<-s.exited
	}
}

// failure describes an exit that nobody asked for.
func (s *apiServer) failure() error {
	log, err := os.ReadFile(s.path(apiServerLog))
	if err != nil {
		return fmt.Errorf("kube-apiserver exited, and its log is unreadable: %w", err)
	}
	lines := strings.SplitAfter(string(log), "\n")
	return fmt.Errorf("kube-apiserver exited:\n%s", strings.Join(lines[max(0, len(lines)-10):], ""))
}
