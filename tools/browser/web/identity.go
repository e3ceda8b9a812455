package web

import (
	"encoding/json"
	"net/http"
	"strings"
)

// IdentityConfig is the path at which every site is a FedCM identity provider.
// The provider has an account for any request with cookies, and its token is
// their names. Its list of accounts bears the host's name as a tag.
const IdentityConfig = "/identity/config"

// IdentityAccount is the ID of that account.
const IdentityAccount = "account"

type object = map[string]any

func (w *Web) routeIdentity(mux *http.ServeMux) {
	route := func(path string, answer func(*http.Request) object) {
		mux.HandleFunc(path, func(out http.ResponseWriter, r *http.Request) {
			out.Header().Set("Content-Type", "application/json")
			_ = json.NewEncoder(out).Encode(answer(r))
		})
	}
	route("/.well-known/web-identity", func(r *http.Request) object {
		return object{"provider_urls": []string{"https://" + r.Host + IdentityConfig}}
	})
	route(IdentityConfig, func(*http.Request) object {
		return object{"accounts_endpoint": "accounts", "id_assertion_endpoint": "token", "login_url": "/r?as=page"}
	})
	route("/identity/accounts", func(r *http.Request) object {
		w.log(r.Host, r)
		accounts := []object{}
		if len(r.Cookies()) > 0 {
			accounts = append(accounts, object{"id": IdentityAccount, "name": "Test", "email": "test@" + r.Host})
		}
		return object{"accounts": accounts}
	})
	route("/identity/token", func(r *http.Request) object {
		return object{"token": strings.Join(cookieNames(r), "+")}
	})
}
