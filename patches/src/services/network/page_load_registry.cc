// Copyright 2026 The Chromium Authors
// Use of this source code is governed by a BSD-style license that can be
// found in the LICENSE file.

#include "services/network/page_load_registry.h"

#include <map>
#include <utility>

#include "base/feature_list.h"
#include "base/functional/bind.h"
#include "base/functional/callback.h"
#include "base/memory/raw_ptr.h"
#include "base/no_destructor.h"
#include "base/supports_user_data.h"
#include "base/task/sequenced_task_runner.h"
#include "net/base/schemeful_site.h"
#include "net/http/http_cache.h"
#include "net/http/http_network_session.h"
#include "net/http/http_transaction_factory.h"
#include "net/page_length/feature_flags.h"
#include "net/page_length/isolation.h"
#include "net/page_length/load_key.h"
#include "net/page_length/page_load_http_cache.h"
#include "net/spdy/spdy_session_pool.h"
#include "net/url_request/url_request.h"
#include "net/url_request/url_request_context.h"
#include "services/network/public/cpp/resource_request.h"

namespace network {

namespace {

constexpr char kAfterRequestKey[] = "PageLoadAfterRequest";

// Posts a task when the request that holds it is destroyed.
class AfterRequestTask : public base::SupportsUserData::Data {
 public:
  explicit AfterRequestTask(base::OnceClosure task) : task_(std::move(task)) {}

  ~AfterRequestTask() override {
    base::SequencedTaskRunner::GetCurrentDefault()->PostTask(FROM_HERE,
                                                             std::move(task_));
  }

 private:
  base::OnceClosure task_;
};

// A page or dedicated worker that a first party's service worker controls.
struct PageLoadClient {
  raw_ptr<const PageLoadRegistry> registry;
  base::UnguessableToken load_key;
  net::SchemefulSite top_level_site;
};

// One table serves all contexts, since its IDs are unguessable, and the code
// that picks a request's IsolationInfo has no context at hand.
std::map<base::UnguessableToken, PageLoadClient>& GetPageLoadClients() {
  static base::NoDestructor<std::map<base::UnguessableToken, PageLoadClient>>
      clients;
  return *clients;
}

const PageLoadClient* FindPageLoadClient(const ResourceRequest& request) {
  if (!request.fetch_window_id) {
    return nullptr;
  }
  const auto found = GetPageLoadClients().find(*request.fetch_window_id);
  return found == GetPageLoadClients().end() ? nullptr : &found->second;
}

}  // namespace

PageLoadRegistry::PageLoadRegistry(net::URLRequestContext& context)
    : context_(context) {
  if (net::HttpCache* cache = context.http_transaction_factory()->GetCache()) {
    cache_ = std::make_unique<net::PageLoadHttpCache>(*cache->network_layer());
  }
}

PageLoadRegistry::~PageLoadRegistry() {
  std::erase_if(GetPageLoadClients(), [this](const auto& client) {
    return client.second.registry == this;
  });
}

// static
net::IsolationInfo PageLoadRegistry::GetIsolationInfo(
    const net::IsolationInfo& factory_info,
    const ResourceRequest& request) {
  if (!net::IsPagelessKey(factory_info.nonce())) {
    return factory_info;
  }
  const net::IsolationInfo unkeyed = net::WithoutLoadKey(factory_info);
  const PageLoadClient* client = FindPageLoadClient(request);
  if (client &&
      client->top_level_site.IsSameSiteWith(*unkeyed.top_frame_origin())) {
    return net::WithLoadKey(unkeyed, client->load_key);
  }
  // A worker outlives pages, so a connection that it kept would link them.
  if (base::FeatureList::IsEnabled(
          net::features::kPageLengthWorkerConnections)) {
    return net::WithLoadKey(unkeyed, net::CreateVoidLoadKey());
  }
  return factory_info;
}

void PageLoadRegistry::WillStartHop(net::URLRequest& request) {
  const net::IsolationInfo& info = request.isolation_info();
  if (cache_ && net::IsLoadKey(info.nonce())) {
    cache_->Serve(request);
  }
  // No other request has this key, so none can use the connection.
  if (net::IsPagelessKey(info.nonce()) &&
      net::IsKeyedHop(info, request.url()) &&
      !request.GetUserData(kAfterRequestKey) &&
      base::FeatureList::IsEnabled(
          net::features::kPageLengthWorkerConnections)) {
    request.SetUserData(kAfterRequestKey,
                        std::make_unique<AfterRequestTask>(base::BindOnce(
                            &PageLoadRegistry::CloseConnections,
                            weak_factory_.GetWeakPtr(), *info.nonce())));
  }
}

void PageLoadRegistry::BindClient(const base::UnguessableToken& client_id,
                                  const base::UnguessableToken& load_key,
                                  const net::SchemefulSite& top_level_site) {
  if (net::IsLoadKey(load_key)) {
    GetPageLoadClients().insert_or_assign(
        client_id, PageLoadClient{this, load_key, top_level_site});
  }
}

void PageLoadRegistry::CloseConnections(
    const base::UnguessableToken& load_key) {
  net::HttpNetworkSession* session =
      context_->http_transaction_factory()->GetSession();
  if (session &&
      base::FeatureList::IsEnabled(net::features::kPageLengthSocketCleanup)) {
    session->spdy_session_pool()->CloseCurrentIdleSessionsWithNonce(load_key);
  }
}

void PageLoadRegistry::ClearCache(const base::UnguessableToken& load_key) {
  if (cache_) {
    cache_->Clear(load_key);
  }
}

void PageLoadRegistry::End(const base::UnguessableToken& load_key) {
  CloseConnections(load_key);
  ClearCache(load_key);
  std::erase_if(GetPageLoadClients(), [&](const auto& client) {
    return client.second.load_key == load_key;
  });
}

void PageLoadRegistry::ClearAllCaches() {
  if (cache_) {
    cache_->ClearAll();
  }
}

}  // namespace network
